using System.Text.Json.Nodes;
using Kilobid.Audit.Bills;
using Kilobid.Output;

namespace Kilobid.Cli.Output;

internal sealed class ReconciliationView(Reconciliation result, string site) : IView
{
    private const int MostRowsInATable = 100;

    private Usd DifferenceUsd => new(result.Differences.Sum(one => one.Usd ?? 0));

    public JsonObject ToJson() =>
        new()
        {
            ["passed"] = result.Passed,
            ["site"] = site,
            ["intervals"] = result.Compared,
            ["count"] = result.Differences.Count,
            ["differenceUsd"] = DifferenceUsd.Cents(),
            ["daysWithoutStatement"] = new JsonArray([.. result.Absent.Select(day => (JsonNode)day.Text())]),
            ["differences"] = SheetOf(result.Differences).ToJson(),
        };

    public void WriteCsv(TextWriter to) => SheetOf(result.Differences).WriteCsv(to);

    public void WriteTable(TextWriter to)
    {
        if (result.Differences.Count == 0)
        {
            to.WriteLine($"All {result.Compared:N0} intervals agree.");
            return;
        }

        SheetOf(result.Differences.Take(MostRowsInATable)).WriteTable(to);
        if (result.Differences.Count > MostRowsInATable)
            to.WriteLine($"These are the first {MostRowsInATable}; --format csv lists all.");
        var causes = result.Differences.CountBy(one => one.Cause).Select(cause => $"{cause.Key}: {cause.Value:N0}");
        to.WriteLine(
            $"{result.Differences.Count:N0} of {result.Compared:N0} intervals differ ({string.Join(", ", causes)}). "
                + $"Theirs less ours is {DifferenceUsd.Dollars()}."
        );
    }

    private static decimal? Tidy(decimal? value) => value is { } known ? decimal.Round(known, 6).Plain() : null;

    private static IEnumerable<Column<Discrepancy>> Pair(Reconciliation.Measure what, int i) =>
        [
            new($"our{what.Key}", $"Our {what.Title}", row => Tidy((decimal?)row.Values[i].Ours), what.Decimals),
            new($"their{what.Key}", "Theirs", row => Tidy((decimal?)row.Values[i].Theirs), what.Decimals),
        ];

    private Sheet SheetOf(IEnumerable<Discrepancy> differences) =>
        Sheet.Of(
            differences,
            [
                new("intervalStart", "Interval start", one => one.Start.Text()),
                new("cause", "Differs by", one => one.Cause),
                .. result.Columns.Select(column => column.Measure).SelectMany(Pair),
                new("differenceUsd", "Theirs less ours $", one => Tidy(one.Usd), 2),
            ]
        );
}
