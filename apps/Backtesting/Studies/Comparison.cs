using Kilobid.Backtesting.Reports;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Output;

namespace Kilobid.Backtesting.Studies;

/// <summary>Every strategy on the site as given, against no storage and against the bound.</summary>
internal sealed class Comparison
{
    public const string Title = "Every strategy on the site as given";

    private static readonly Strategy[] All =
    [
        Strategy.NoStorage,
        Strategy.DayAheadSchedule,
        Strategy.RecedingHorizon,
        Strategy.EnergyValue,
    ];

    private readonly Run _given;
    private readonly Run[] _runs;

    public Comparison(SiteFile file, Runs runs)
    {
        _given = runs.Add(file, withBound: true);
        _runs = Array.ConvertAll(All, strategy => runs.Add(file, method => method with { Strategy = strategy }));
    }

    public Sheet Results =>
        new(
            [
                new("strategy", "Strategy"),
                new("totalUsd", "Total $", 0),
                new("savingUsd", "Saving after wear $", 0),
                new("batteryValueUsd", "Battery value $", 0),
                new("bidGainUsd", "Gain on the bid $", 0),
                new("capture", "Capture", 3),
            ],
            All.Zip(_runs, (strategy, run) =>
                (object?[])
                    [
                        strategy.Name(),
                        run.Tally.TotalUsd.Cents(),
                        (_runs[0].Tally.TotalUsd - run.Tally.TotalUsd - run.Tally.WearUsd).Cents(),
                        run.Tally.BatteryValueUsd.Cents(),
                        run.Tally.BidGainUsd.Cents(),
                        new BacktestView(run.Tally, _given.BoundUsd).Capture,
                    ]
            )
        );

    public IEnumerable<(string Table, string Case, Strategy Strategy, Scenario Scenario, Run Run)> Cells =>
        All.Zip(_runs, (strategy, run) => ("comparison", "as given", strategy, _given.File.Site.Method.Scenario, run));
}
