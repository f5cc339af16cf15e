using Kilobid.Backtesting.Reports;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Output;

namespace Kilobid.Backtesting.Studies;

/// <summary>A backtest for every combination of the values of <c>--vary</c>.</summary>
internal sealed class Sweep
{
    private const int MostCombinations = 10_000;

    private readonly string[] _keys;
    private readonly Point[] _points;

    /// <param name="axes">Each as <c>key=value,value,…</c>.</param>
    /// <exception cref="InputException">An axis is malformed, or a combination is no valid site.</exception>
    public Sweep(SiteSettings settings, string[] axes, Runs runs)
    {
        var parsed = Array.ConvertAll(axes, Parse);
        _keys = Array.ConvertAll(parsed, axis => axis.Key);
        var twice = _keys.CountBy(key => key, StringComparer.OrdinalIgnoreCase).FirstOrDefault(key => key.Value > 1);
        if (twice.Key is not null)
            throw new InputException($"--vary {twice.Key} is given twice. List all its values in one.");

        var combinations = parsed.Aggregate(1.0, (count, axis) => count * axis.Values.Length);
        if (combinations > MostCombinations)
        {
            throw new InputException(
                $"--vary makes {combinations:N0} combinations. Keep to {MostCombinations:N0}, with fewer values."
            );
        }

        IEnumerable<string[]> all = [[]];
        foreach (var axis in parsed)
            all = all.SelectMany(_ => axis.Values, (values, value) => (string[])[.. values, value]);
        _points =
        [
            .. all.Select(values =>
            {
                var file = SiteFile.From(Changes(values).Aggregate(settings, (site, set) => site.With(set, "--vary")));
                return new Point(values, file, runs.Add(file, withBound: true));
            }),
        ];
    }

    public IEnumerable<string> Warnings =>
        _points.SelectMany(point => point.File.Warnings.Concat(point.File.Site.Method.LookAheadWarnings()));

    public bool HasTariff => _points.Any(point => point.File.Site.Tariff is not null);

    /// <summary>Null if a schedule is known that reaches each bound.</summary>
    public string? Note =>
        _points.All(point => point.Run.Bound.IsTight)
            ? null
            : "Where the best schedule found earns less than the bound, the bound is only an upper limit.";

    public Sheet Results =>
        Sheet.Of(
            _points,
            [
                .. _keys.Select((key, i) => new Column<Point>(key, key, point => point.Values[i])),
                new("totalUsd", "Total $", point => point.Run.Tally.TotalUsd.Cents(), 0),
                new("wearUsd", "Wear $", point => point.Run.Tally.WearUsd.Cents(), 0),
                new("batteryValueUsd", "Battery value $", point => point.Run.Tally.BatteryValueUsd.Cents(), 0),
                new("boundUsd", "Bound $", point => point.Run.Bound.Usd.Cents(), 0),
                new("capture", "Capture", point => point.Run.View.Capture, 3),
                .. RunColumns.Of(Array.ConvertAll(_points, point => point.Run)).For<Point>(point => point.Run),
            ]
        );

    public IEnumerable<StudyCell> Cells =>
        from point in _points
        let method = point.File.Site.Method
        let name = string.Join(' ', Changes(point.Values))
        select new StudyCell("sweep", name, method.Strategy, method.Scenario, point.Run);

    private IEnumerable<string> Changes(string[] values) => _keys.Zip(values, (key, value) => $"{key}={value}");

    private static (string Key, string[] Values) Parse(string axis) =>
        axis.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, var list]
        && list.Split(',', StringSplitOptions.TrimEntries) is var values
        && !values.Contains("")
            ? (key, values)
            : throw new InputException(
                $"--vary {axis} is not a list of values. Write it as --vary battery.energyKwh=500,1000,2000."
            );

    private sealed record Point(string[] Values, SiteFile File, Run Run);
}
