using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>The CSV of <c>--intervals</c>, written a day at a time.</summary>
internal static class IntervalsFile
{
    private static readonly ImmutableArray<Column> Columns =
    [
        .. new[]
        {
            "intervalStart",
            "bidKw",
            "setPointKw",
            "storedKwh",
            "netLoadKw",
            "dayAheadUsdPerMwh",
            "realTimeUsdPerMwh",
            "batteryKw",
            "meteredKw",
            "marginKw",
            "shortfallKw",
            "dayAheadUsd",
            "realTimeUsd",
        }.Select(key => new Column(key, key)),
    ];

    public static void WriteIntervals(this OutputFile file, PlayedDay day, bool isFirst)
    {
        var rows = day
            .Settlement.Intervals()
            .Select(
                (line, i) =>
                {
                    var bid = day.Bid.ElementAtOrDefault(day.Day.HourOf(i));
                    decimal[] numbers =
                    [
                        bid?.QuantityKw.Value ?? 0,
                        day.SetPointKw[i].Value,
                        day.StoredKwh[i].Value,
                        day.NetLoadKw(i).Value,
                        line.DayAheadPrice.Value,
                        line.RealTimePrice.Value,
                        day.BatteryKw[i].Value,
                        line.MeteredKw.Value,
                        bid?.MarginKw.Value ?? 0,
                        (decimal)day.ShortfallKw[i],
                        decimal.Round(line.DayAheadUsd.Value, 8),
                        decimal.Round(line.RealTimeUsd.Value, 8),
                    ];
                    return (object?[])[line.Start.Text(), .. numbers.Select(Json.Plain)];
                }
            );
        file.Write(writer => new Sheet(Columns, rows).WriteCsv(writer, withHeader: isFirst));
    }
}
