using System.Text.Json.Nodes;
using Kilobid.Backtesting.Reports;
using Kilobid.Output;

namespace Kilobid.Backtesting.Studies;

/// <summary>One backtest, and its place in a study.</summary>
internal sealed record StudyCell(string Table, string Case, Strategy Strategy, Scenario Scenario, Run Run);

/// <summary>The results of <c>kilobid study</c>.</summary>
internal sealed record Study(Site Site, DateInterval Period, Comparison Comparison, PaperTables Tables, Sweep? Sweep)
    : IView
{
    public IEnumerable<(string Key, string Title, Sheet Sheet)> Sheets
    {
        get
        {
            yield return ("comparison", Comparison.Title, Comparison.Results);
            yield return (
                "strategies",
                "Total cost in USD by scenario and strategy (the paper's Table II)",
                Tables.Strategies
            );
            yield return ("cases", "Total cost in USD with one thing changed (the paper's Table III)", Tables.Cases);
            if (Sweep is not null)
                yield return ("sweep", "Sweep", Sweep.Results);
        }
    }

    public string TotalsNote =>
        $"Totals are what the markets{(HasTariff ? " and the utility" : "")} bill, without wear.";

    private bool HasTariff => Site.Tariff is not null || Sweep?.HasTariff == true;

    public JsonObject ToJson()
    {
        var result = StatementView.Heading(Site.Name, Period);
        result["method"] = Site.Method.ToJson();
        foreach (var (key, _, sheet) in Sheets)
            result[key] = sheet.ToJson();
        if (Site.HasProducts)
            AncillaryMonths.AddTo(result, Comparison.Given.Days).AddAwards(Comparison.Given);
        return result;
    }

    public void WriteCsv(TextWriter to)
    {
        var sheet = Sheet.Of(
            Tables.Cells.Concat(Sweep?.Cells ?? []).Concat(Comparison.Cells),
            [
                new("table", "", cell => cell.Table),
                new("case", "", cell => cell.Case),
                new("strategy", "", cell => cell.Strategy.Name()),
                new("scenario", "", cell => cell.Scenario.Name()),
                new("totalUsd", "", cell => cell.Run.Tally.TotalUsd.Cents()),
                new("wearUsd", "", cell => cell.Run.Tally.WearUsd.Cents()),
                new("batteryValueUsd", "", cell => cell.Run.Tally.BatteryValueUsd.Cents()),
                new("boundUsd", "", cell => cell.Table == "sweep" ? cell.Run.Bound.Usd.Cents() : null),
                .. HasTariff ? RunColumns.Tariff.For<StudyCell>(cell => cell.Run) : [],
                .. Comparison.HasProducts ? RunColumns.Ancillary.For<StudyCell>(cell => cell.Run) : [],
            ]
        );
        sheet.WriteCsv(to);
    }

    public void WriteTable(TextWriter to)
    {
        to.WriteLine($"{Site.Name}, {Period.Text()}\nAs given: {Site.Method.Describe()}");
        foreach (var (_, title, sheet) in Sheets)
        {
            to.WriteLine($"\n{title}");
            sheet.WriteTable(to);
        }

        if (Comparison.Given.AwardsSheet() is { } awards)
        {
            to.WriteLine("\nRegulation and reserves on the site as given");
            AncillaryMonths.ToSheet(Comparison.Given.Days)?.WriteTable(to);
            awards.WriteTable(to);
            to.WriteLine(Comparison.Given.ShortfallNote());
        }

        if (Sweep?.Note is { } note)
            to.WriteLine(note);
        if (Comparison.Note is { } loose)
            to.WriteLine(loose);
        to.WriteLine($"{TotalsNote} The perfect scenario looks ahead.");
    }
}
