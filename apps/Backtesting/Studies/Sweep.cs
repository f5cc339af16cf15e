using Kilobid.Backtesting.Reports;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Output;

namespace Kilobid.Backtesting.Studies;

/// <summary>A backtest for every combination of the values of <c>--vary</c>.</summary>
internal sealed class Sweep
{
    private const int MostCombinations = 10_000;

    private readonly string[] _keys;
    private readonly (string[] Values, SiteFile File, Run Run)[] _points;

    /// <param name="axes">Each as <c>key=value,value,…</c>.</param>
    /// <exception cref="InputException">An axis is malformed, or a combination is no valid site.</exception>
    public Sweep(SiteSettings settings, string[] axes, Runs runs)
    {
        var parsed = Array.ConvertAll(axes, Parse);
        _keys = Array.ConvertAll(parsed, axis => axis.Key);
        if (
            _keys.GroupBy(key => key, StringComparer.OrdinalIgnoreCase).FirstOrDefault(same => same.Count() > 1) is
            { } twice
        )
        {
            throw new InputException($"--vary {twice.Key} is given twice. List all its values in one.");
        }

        if (
            parsed.Aggregate(1.0, (count, axis) => count * axis.Values.Length)
            is > MostCombinations
                and var combinations
        )
        {
            throw new InputException(
                $"--vary makes {combinations:N0} combinations. Keep to {MostCombinations:N0}, with fewer values."
            );
        }

        var all = parsed.Aggregate(
            (IEnumerable<string[]>)
                [
                    [],
                ],
            (sofar, axis) => from values in sofar from value in axis.Values select (string[])[.. values, value]
        );
        _points =
        [
            .. all.Select(values =>
            {
                var file = SiteFile.From(
                    _keys
                        .Zip(values)
                        .Aggregate(settings, (site, set) => site.With($"{set.First}={set.Second}", "--vary"))
                );
                return (values, file, runs.Add(file, withBound: true));
            }),
        ];
    }

    public IEnumerable<string> Warnings =>
        _points.SelectMany(point => point.File.Warnings.Concat(point.File.Site.Method.LookAheadWarnings()));

    public Sheet Results =>
        new(
            [
                .. _keys.Select(key => new Column(key, key)),
                new("totalUsd", "Total $", 0),
                new("wearUsd", "Wear $", 0),
                new("batteryValueUsd", "Battery value $", 0),
                new("boundUsd", "Bound $", 0),
                new("capture", "Capture", 3),
                .. HasGrid ? (Column[])[new("meteredExcessKwh", "Beyond the grid kWh", 0)] : [],
            ],
            _points.Select(point =>
                (object?[])
                    [
                        .. point.Values,
                        point.Run.Tally.TotalUsd.Cents(),
                        point.Run.Tally.WearUsd.Cents(),
                        point.Run.Tally.BatteryValueUsd.Cents(),
                        point.Run.BoundUsd.Cents(),
                        new BacktestView(point.Run.Tally, point.Run.BoundUsd).Capture,
                        .. HasGrid
                            ? (object?[])[(decimal)Math.Round(point.Run.Tally.BeyondGrid?.Meter.Kwh ?? 0, 3)]
                            : [],
                    ]
            )
        );

    public IEnumerable<(string Table, string Case, Strategy Strategy, Scenario Scenario, Run Run)> Cells =>
        _points.Select(point =>
            (
                "sweep",
                string.Join(' ', _keys.Zip(point.Values, (key, value) => $"{key}={value}")),
                point.File.Site.Method.Strategy,
                point.File.Site.Method.Scenario,
                point.Run
            )
        );

    private bool HasGrid => _points.Any(point => point.File.Site.Grid is not null);

    private static (string Key, string[] Values) Parse(string axis) =>
        axis.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, var list]
        && list.Split(',', StringSplitOptions.TrimEntries) is var values
        && !values.Contains("")
            ? (key, values)
            : throw new InputException(
                $"--vary {axis} is not a list of values. Write it as --vary battery.energyKwh=500,1000,2000."
            );
}
