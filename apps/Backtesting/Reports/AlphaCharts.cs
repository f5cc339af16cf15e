using Kilobid.Backtesting.Studies;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.TimeSeries;

namespace Kilobid.Backtesting.Reports;

/// <summary>The job of the paper's Figures 5 and 6: cost for several α, above the gap between the two prices.</summary>
internal sealed class AlphaCharts
{
    private const int CloseUpDays = 14;

    private readonly Recording _recording;
    private readonly (string Label, Run Run)[] _runs;

    public AlphaCharts(SiteFile file, Recording recording, Runs runs)
    {
        _recording = recording;
        var alphas = new[] { file.Site.Method.Alpha, 0.75, 0.5, 0.99 }.Distinct().Take(3).OrderDescending();
        _runs = HasMargin
            ? [.. alphas.Select(alpha => ($"α = {alpha}", runs.Add(file, method => method with { Alpha = alpha })))]
            : [("Cost", runs.Add(file))];
    }

    /// <summary>Without one, α changes nothing and there is one line.</summary>
    public bool HasMargin => _recording.Site is { HasNetLoad: true, Method.Scenario: Scenario.Stochastic };

    // Each day's mean real-time price less its mean day-ahead price.
    private double[] Gaps =>
        [
            .. _recording.Period.Select(date =>
                _recording[date].RealTimePrices.Average() - _recording[date].DayAheadPrices.Average()
            ),
        ];

    public IEnumerable<Chart> Cumulative()
    {
        yield return Chart("Cumulative cost", .., _runs, run => RunningTotal(Costs(run)), sloped: true);
        if (HasMargin)
        {
            var (title, lowest) = ($"Cumulative cost less that at {_runs[^1].Label}", Costs(_runs[^1].Run));
            double[] AboveLowest(Run run) => RunningTotal(Costs(run).Zip(lowest, (cost, least) => cost - least));
            yield return Chart(title, .., _runs[..^1], AboveLowest, sloped: true);
        }

        yield return GapChart(..);
    }

    /// <summary>The two weeks around the widest gap.</summary>
    public IEnumerable<Chart> Daily()
    {
        var gaps = Gaps;
        var first = Math.Clamp(
            gaps.Index().MaxBy(day => Math.Abs(day.Item)).Index - (CloseUpDays / 2),
            0,
            Math.Max(0, gaps.Length - CloseUpDays)
        );
        var days = first..Math.Min(gaps.Length, first + CloseUpDays);
        return [Chart("Daily cost", days, _runs, Costs, sloped: false), GapChart(days)];
    }

    private static double[] Costs(Run run) => [.. run.Tally.Days.Select(day => (double)day.TotalUsd.Value)];

    private static double[] RunningTotal(IEnumerable<double> values)
    {
        var total = 0.0;
        return [.. values.Select(value => total += value)];
    }

    private Chart GapChart(Range days) =>
        new(
            "Real-time less day-ahead price",
            "$/MWh",
            _recording.Site.Market.TimeZone,
            [new("Daily mean", 4, Stroke.Band, Levels(Gaps)[days])]
        )
        {
            Height = 150,
        };

    private Chart Chart(string title, Range days, (string Label, Run Run)[] lines, Func<Run, double[]> usd, bool sloped)
    {
        var traces = lines.Select(
            (line, i) =>
                new Trace(line.Label, i, i == 1 ? Stroke.Dashed : Stroke.Solid, Levels(usd(line.Run))[days], sloped)
        );
        return new(title, "$", _recording.Site.Market.TimeZone, [.. traces]);
    }

    private Level[] Levels(double[] byDay) =>
        [
            .. _recording.Period.Zip(byDay, (date, value) =>
                new Level(_recording[date].Day.Start, _recording[date].Day.End, value)
            ),
        ];
}
