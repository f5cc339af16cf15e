using Kilobid.Backtesting.Reports;
using Kilobid.Output;

namespace Kilobid.Backtesting.Studies;

/// <summary>The results of <c>kilobid study</c>.</summary>
internal sealed record Study(Site Site, DateInterval Period, Comparison Comparison, PaperTables Tables, Sweep? Sweep)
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

    public void Write(TextWriter to, Format format)
    {
        if (format == Format.Csv)
        {
            EveryCell().WriteCsv(to);
        }
        else if (format == Format.Json)
        {
            var result = new System.Text.Json.Nodes.JsonObject
            {
                ["site"] = Site.Name,
                ["from"] = Period.Start.Text(),
                ["to"] = Period.End.Text(),
                ["method"] = Site.Method.ToJson(),
            };
            foreach (var (key, _, sheet) in Sheets)
                result[key] = sheet.ToJson();
            to.WriteJson(result);
        }
        else
        {
            to.WriteLine($"{Site.Name}, {Period.Text()}\nAs given: {Site.Method.Describe()}");
            foreach (var (_, title, sheet) in Sheets)
            {
                to.WriteLine($"\n{title}");
                sheet.WriteTable(to);
            }

            to.WriteLine("Totals are what the markets bill, without wear. The perfect scenario looks ahead.");
        }
    }

    private Sheet EveryCell() =>
        new(
            [
                .. (
                    (string[])
                        ["table", "case", "strategy", "scenario", "totalUsd", "wearUsd", "batteryValueUsd", "boundUsd"]
                ).Select(key => new Column(key, key)),
            ],
            Tables
                .Cells.Concat(Sweep?.Cells ?? [])
                .Concat(Comparison.Cells)
                .Select(cell =>
                    (object?[])
                        [
                            cell.Table,
                            cell.Case,
                            cell.Strategy.Name(),
                            cell.Scenario.Name(),
                            cell.Run.Tally.TotalUsd.Cents(),
                            cell.Run.Tally.WearUsd.Cents(),
                            cell.Run.Tally.BatteryValueUsd.Cents(),
                            cell.Table == "sweep" ? cell.Run.BoundUsd.Cents() : null,
                        ]
                )
        );
}
