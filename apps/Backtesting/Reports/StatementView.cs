using System.Text.Json.Nodes;
using Kilobid.Markets;
using Kilobid.Output;
using Kilobid.TimeSeries;

namespace Kilobid.Backtesting.Reports;

/// <summary>A site's statement for a period, the same from a backtest or a run.</summary>
internal sealed record StatementView(string Site, IReadOnlyList<DayStatement> Days)
{
    public const string SignNote = "A positive amount is a cost; a negative one is paid to the site.";

    private const int MostDaysInATable = 62;

    public ChargeColumns Columns => field ??= new(Days);

    public DateInterval Period => new(Days[0].Day, Days[^1].Day);

    public Usd TotalUsd => Usd.Sum(Days.Select(day => day.TotalUsd));

    public static JsonObject ToJson(ImmutableArray<FilledValues> filled) =>
        new(filled.Select(one => KeyValuePair.Create<string, JsonNode?>(one.Kind.Key, one.Intervals)));

    public static Sheet BySite(IReadOnlyList<StatementView> sites)
    {
        var columns = new ChargeColumns(sites.SelectMany(site => site.Days));
        return new([new("site", "Site"), .. columns.All], sites.Select(site => columns.Row(site.Site, site.Days)))
        {
            Footer = columns.Row("Total", sites.SelectMany(site => site.Days)),
        };
    }

    public static Sheet BySiteAndDay(IReadOnlyList<StatementView> sites)
    {
        var columns = new ChargeColumns(sites.SelectMany(site => site.Days));
        return new(
            [new("site", "Site"), new("day", "Day"), .. columns.All],
            sites.SelectMany(site => site.Days, (site, day) => (object?[])[site.Site, .. columns.Row(day.Day.Text(), [day])])
        );
    }

    public Sheet ByDay() => By(new("day", "Day"), day => day.Text());

    public Sheet ByMonth() => By(new("month", "Month"), day => day.Text()[..7]);

    /// <summary>By day, or by month if that would be too long to read.</summary>
    public Sheet Readable() => Days.Count <= MostDaysInATable ? ByDay() : ByMonth();

    public JsonObject ToJson() =>
        Columns.AddTo(
            new()
            {
                ["site"] = Site,
                ["from"] = Period.Start.Text(),
                ["to"] = Period.End.Text(),
            }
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

    private Sheet By(Column column, Func<LocalDate, string> label) =>
        new([column, .. Columns.All], Days.GroupBy(day => label(day.Day), Columns.Row))
        {
            Footer = Columns.Row("Total", Days),
        };
}
