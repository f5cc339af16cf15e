using System.Text.Json.Nodes;
using Kilobid.Output;
using Kilobid.Settlement.Decisions;
using Kilobid.TimeSeries;

namespace Kilobid.Backtesting.Reports;

/// <summary>A site's statement for a period, the same from a backtest or a run.</summary>
internal sealed record StatementView(string Site, IReadOnlyList<DayStatement> Days)
{
    public const string SignNote = "A positive amount is a cost; a negative one is paid to the site.";

    private const int MostDaysInATable = 62;

    public static readonly ImmutableArray<Column> Amounts =
    [
        new("hours", "Hours", 0),
        new("clearedKwh", "Cleared kWh", 0),
        new("meteredKwh", "Metered kWh", 0),
        new("dayAheadUsd", "Day-ahead $", 2),
        new("realTimeUsd", "Real-time $", 2),
        new("totalUsd", "Total $", 2),
    ];

    public DateInterval Period => new(Days[0].Day, Days[^1].Day);

    public Usd TotalUsd => Usd.Sum(Days.Select(day => day.TotalUsd));

    public static JsonObject ToJson(ImmutableArray<FilledValues> filled) =>
        new(filled.Select(one => KeyValuePair.Create<string, JsonNode?>(one.Kind.Key, one.Intervals)));

    public static Sheet BySite(IReadOnlyList<StatementView> sites) =>
        new([new("site", "Site"), .. Amounts], sites.Select(site => Row(site.Site, site.Days)))
        {
            Footer = Row("Total", [.. sites.SelectMany(site => site.Days)]),
        };

    public static Sheet BySiteAndDay(IEnumerable<StatementView> sites) =>
        new(
            [new("site", "Site"), new("day", "Day"), .. Amounts],
            sites.SelectMany(site => site.ByDay().Rows.Select(row => (object?[])[site.Site, .. row]))
        );

    public static JsonObject Totals(JsonObject to, IReadOnlyList<DayStatement> days)
    {
        to["dayAheadUsd"] = Usd.Sum(days.Select(day => day.DayAheadUsd)).Cents();
        to["realTimeUsd"] = Usd.Sum(days.Select(day => day.RealTimeUsd)).Cents();
        to["totalUsd"] = Usd.Sum(days.Select(day => day.TotalUsd)).Cents();
        return to;
    }

    public Sheet ByDay() =>
        new([new("day", "Day"), .. Amounts], Days.Select(day => Row(day.Day.Text(), [day])))
        {
            Footer = Row("Total", Days),
        };

    public Sheet ByMonth() =>
        new(
            [new("month", "Month"), .. Amounts],
            Days.GroupBy(day => day.Day.Text()[..7]).Select(month => Row(month.Key, [.. month]))
        )
        {
            Footer = Row("Total", Days),
        };

    /// <summary>By day, or by month if that would be too long to read.</summary>
    public Sheet Readable() => Days.Count <= MostDaysInATable ? ByDay() : ByMonth();

    public JsonObject ToJson() =>
        Totals(
            new()
            {
                ["site"] = Site,
                ["from"] = Period.Start.Text(),
                ["to"] = Period.End.Text(),
            },
            Days
        );

    /// <summary>As the result of playing the period with a method.</summary>
    public void Write(TextWriter to, Format format, Method method, Func<JsonObject> json)
    {
        if (format == Format.Json)
            to.WriteJson(json());
        else if (format == Format.Csv)
            ByDay().WriteCsv(to);
        else
            WriteTable(to, Readable(), method.Describe());
    }

    public void WriteTable(TextWriter to, Sheet sheet, string? subtitle = null)
    {
        to.WriteLine($"{Site}, {Period.Text()}");
        if (subtitle is not null)
            to.WriteLine(subtitle);
        sheet.WriteTable(to);
        to.WriteLine(SignNote);
    }

    public static object?[] Row(string label, IReadOnlyList<DayStatement> days) =>
        [
            label,
            (decimal)days.Sum(day => day.Hours),
            days.Sum(day => day.ClearedKwh.Value).Plain(),
            days.Sum(day => day.MeteredKwh.Value).Plain(),
            Usd.Sum(days.Select(day => day.DayAheadUsd)).Cents(),
            Usd.Sum(days.Select(day => day.RealTimeUsd)).Cents(),
            Usd.Sum(days.Select(day => day.TotalUsd)).Cents(),
        ];
}
