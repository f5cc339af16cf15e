using System.Text.Json.Nodes;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>Where a site could not keep to its grid limits.</summary>
internal static class GridView
{
    public static void AddGrid(this JsonObject result, Tally tally)
    {
        if (tally.BeyondGrid is not var (bids, plans, meter))
            return;
        result["grid"] = new JsonObject
        {
            ["dayAheadShortfall"] = ToJson("hours", bids),
            ["realTimeShortfall"] = ToJson("intervals", plans),
            ["meteredExcess"] = ToJson("intervals", meter),
        };
    }

    public static Sheet? GridSheet(this Tally tally) =>
        tally.BeyondGrid is var (bids, plans, meter)
            ? new(
                [
                    new("where", "Beyond the grid limits"),
                    new("count", "Times", 0),
                    new("kwh", "kWh", 1),
                    new("worstKw", "Worst kW", 1),
                ],
                [
                    Row("Hours as bid, with the margin", bids),
                    Row("Intervals as planned, with the margin", plans),
                    Row("Intervals as metered", meter),
                ]
            )
            : null;

    public static IEnumerable<string> GridWarnings(this Tally tally) =>
        tally.BeyondGrid is (_, { Count: var planned }, { Count: var metered }) && planned + metered > 0
            ?
            [
                $"{tally.Site.Name} could not keep to its grid limits: {planned:N0} intervals were planned beyond them, margin "
                    + $"included, and {metered:N0} were metered beyond them."
                    + (
                        tally.ExportedBeyondGrid
                        && tally.Site is { Curtailment: false } and ({ HasSolar: true } or { HasWind: true })
                            ? " If solar and wind can be turned down, set curtailment to true to hold the export limit."
                            : ""
                    ),
            ]
            : [];

    private static JsonObject ToJson(string counted, Excess excess) =>
        new()
        {
            [counted] = excess.Count,
            ["kwh"] = Math.Round(excess.Kwh, 3),
            ["worstKw"] = Math.Round(excess.WorstKw, 3),
        };

    private static object?[] Row(string label, Excess excess) =>
        [label, (decimal)excess.Count, (decimal)excess.Kwh, (decimal)excess.WorstKw];
}
