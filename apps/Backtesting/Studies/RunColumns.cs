using Kilobid.Backtesting.Reports;
using Kilobid.Output;

namespace Kilobid.Backtesting.Studies;

/// <summary>Columns that a study has only where one of its sites names the setting.</summary>
internal static class RunColumns
{
    public static ImmutableArray<Column<Run>> Tariff { get; } =
    [
        new("tariffUsd", "Tariff $", run => run.Tally[ChargeLine.Tariff].Cents(), 0),
        new("energyValueUsd", "Value from energy $", run => run.Tally.Battery.EarningsUsd.Cents(), 0),
        new("tariffValueUsd", "Value from tariff $", run => run.Tally.Battery.TariffUsd.Cents(), 0),
    ];

    public static ImmutableArray<Column<Run>> Ancillary { get; } =
    [
        new("ancillaryUsd", "Ancillary $", run => run.Tally[ChargeLine.Ancillary].Cents(), 0),
        new("shortfallShare", "Share short", run => run.Tally.ShortfallShare(), 4),
    ];

    /// <summary>Those that any of these runs has a use for.</summary>
    public static IEnumerable<Column<Run>> Of(Run[] runs)
    {
        Column<Run>[] If(Func<Run, bool> applies, params IEnumerable<Column<Run>> columns) =>
            runs.Any(applies) ? [.. columns] : [];
        return
        [
            .. If(
                run => run.File.Site.Grid is not null,
                [new("meteredExcessKwh", "Beyond the grid kWh", run => Kwh(run.Tally.BeyondGrid?.Meter.Kwh ?? 0), 0)]
            ),
            .. If(run => run.File.Site.Tariff is not null, Tariff),
            .. If(run => run.File.Site.HasProducts, Ancillary),
            .. If(
                run => run.Tally.CycleBudget is not null,
                [new("cycles", "Cycles", run => run.Tally.Cycles.Plain(), 0)]
            ),
            .. If(
                run => run.File.Site.Curtails,
                [new("curtailedKwh", "Curtailed kWh", run => Kwh(run.Tally.CurtailedKwh.ToDouble()), 0)]
            ),
            .. If(
                run => !run.Bound.IsTight,
                [new("boundReachedUsd", "Best found $", run => run.Bound.ReachedUsd.Cents(), 0)]
            ),
        ];
    }

    public static IEnumerable<Column<T>> For<T>(this IEnumerable<Column<Run>> columns, Func<T, Run> runOf) =>
        columns.Select(one => new Column<T>(one.Key, one.Title, item => one.Cell(runOf(item)), one.Decimals));

    private static decimal Kwh(double kwh) => (decimal)Math.Round(kwh, 3);
}
