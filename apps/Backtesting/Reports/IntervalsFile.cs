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
        }.Select(key => new Column(key, key)),
    ];

    public static void WriteIntervals(this OutputFile file, Site site, PlayedDay day, bool isFirst)
    {
        Column[] last = [new("curtailedKw", ""), .. site.Tariff is null ? [] : (Column[])[new("targetPeakKw", "")]];
        var rows = day
            .Traded.Intervals()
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
                        day.DayAheadPrice(i).Value,
                        day.RealTimePrice(i).Value,
                        day.BatteryKw[i].Value,
                        day.MeteredKw(i).Value,
                        bid?.MarginKw.Value ?? 0,
                        (decimal)day.ShortfallKw[i],
                        .. line.Lines.Select(one => decimal.Round(one.AmountUsd!.Value.Value, 8)),
                    ];
                    object?[] orders = [day.CurtailedKw[i].Value.Plain(), day.TargetPeakKw[i]?.Value.Plain()];
                    return (object?[])[line.Start.Text(), .. numbers.Select(Json.Plain), .. orders[..last.Length]];
                }
            );
        var charges = day.Traded.Interval(0).Lines.Select(line => ChargeColumns.Of(line.Charge));
        file.Write(writer => new Sheet([.. Columns, .. charges, .. last], rows).WriteCsv(writer, withHeader: isFirst));
    }
}
