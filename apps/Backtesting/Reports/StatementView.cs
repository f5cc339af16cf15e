using System.Text.Json.Nodes;
using Kilobid.Markets;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>A site's statement for a period, the same from a backtest or a run.</summary>
internal sealed record StatementView(string Site, IReadOnlyList<DayStatement> Days)
{
    public const string SignNote = "A positive amount is a cost; a negative one is paid to the site.";

    private const int MostDaysInATable = 62;

    public ChargeColumns Columns => field ??= new(Days);

    public DateInterval Period => new(Days[0].Day, Days[^1].Day);

    public Usd TotalUsd => Usd.Sum(Days.Select(day => day.TotalUsd));

    /// <summary>Empty without a tariff.</summary>
    public ImmutableArray<TariffMonth> TariffMonths => TariffMonth.Of(Days);

    /// <summary>The fields that a result about a site begins with.</summary>
    public static JsonObject Heading(string site, DateInterval period) =>
        new()
        {
            ["site"] = site,
            ["from"] = period.Start.Text(),
            ["to"] = period.End.Text(),
        };

    public Sheet ByDay() => By(new("day", "Day"), day => day.Text());

    public Sheet ByMonth() => By(new("month", "Month"), day => day.MonthText());

    /// <summary>By day, or by month if that would be too long to read.</summary>
    public Sheet Readable() => Days.Count <= MostDaysInATable ? ByDay() : ByMonth();

    public JsonObject ToJson()
    {
        var result = Columns.AddTo(Heading(Site, Period));
        result[TariffMonthsView.Key] = TariffMonths.ToJson();
        return result;
    }

    public void WriteTable(TextWriter to, Sheet sheet, string? subtitle = null)
    {
        to.WriteLine($"{Site}, {Period.Text()}");
        if (subtitle is not null)
            to.WriteLine(subtitle);
        sheet.WriteTable(to);
        AncillaryMonths.ToSheet(Days)?.WriteTable(to);
        TariffMonths.ToSheet()?.WriteTable(to);
        to.WriteLine(SignNote);
    }

    private Sheet By(Column column, Func<LocalDate, string> label) =>
        new([column, .. Columns.All], Days.GroupBy(day => label(day.Day), Columns.Row))
        {
            Footer = Columns.Row("Total", Days),
        };
}
