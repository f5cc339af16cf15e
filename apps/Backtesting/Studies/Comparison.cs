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

    public Comparison(SiteFile file, Runs runs)
    {
        _given = runs.Add(file, withBound: true);
        Cells = Array.ConvertAll(All, strategy =>
        {
            var run = runs.Add(file, method => method with { Strategy = strategy });
            return new StudyCell("comparison", "as given", strategy, _given.File.Site.Method.Scenario, run);
        });
    }

    public StudyCell[] Cells { get; }

    public Tally Given => _given.Tally;

    public bool HasProducts => Cells.Any(cell => cell.Run.File.Site.HasProducts);

    public string? Note => _given.View.BoundNote;

    public Sheet Results =>
        Sheet.Of(
            Cells,
            [
                new("strategy", "Strategy", cell => cell.Strategy.Name()),
                new("totalUsd", "Total $", cell => cell.Run.Tally.TotalUsd.Cents(), 0),
                new("savingUsd", "Saving after wear $", cell => Saving(cell.Run.Tally).Cents(), 0),
                new("batteryValueUsd", "Battery value $", cell => cell.Run.Tally.BatteryValueUsd.Cents(), 0),
                new("bidGainUsd", "Gain on the bid $", cell => cell.Run.Tally.BidGainUsd.Cents(), 0),
                new("capture", "Capture", cell => new BacktestView(cell.Run.Tally, _given.Bound).Capture, 3),
                .. _given.File.Site.Tariff is null ? [] : RunColumns.Tariff.For<StudyCell>(cell => cell.Run),
                .. HasProducts ? RunColumns.Ancillary.For<StudyCell>(cell => cell.Run) : [],
            ]
        );

    private Usd Saving(Tally tally) => Cells[0].Run.Tally.TotalUsd - tally.TotalUsd - tally.WearUsd;
}
