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
        yield return Chart(
            "Cumulative cost",
            "$",
            ..,
            [.. _runs.Select(run => (run.Label, RunningTotal(Costs(run.Run))))],
            sloped: true
        );
        if (HasMargin)
        {
            var lowest = Costs(_runs[^1].Run);
            yield return Chart(
                $"Cumulative cost less that at {_runs[^1].Label}",
                "$",
                ..,
                [.. _runs[..^1].Select(run => (run.Label, RunningTotal(Costs(run.Run).Zip(lowest, (a, b) => a - b))))],
                sloped: true
            );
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
        return
        [
            Chart("Daily cost", "$", days, [.. _runs.Select(run => (run.Label, Costs(run.Run)))], sloped: false),
            GapChart(days),
        ];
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

    private Chart Chart(string title, string unit, Range days, (string Label, double[] Values)[] lines, bool sloped) =>
        new(
            title,
            unit,
            _recording.Site.Market.TimeZone,
            [
                .. lines.Select(
                    (line, i) =>
                        new Trace(
                            line.Label,
                            i,
                            i == 1 ? Stroke.Dashed : Stroke.Solid,
                            Levels(line.Values)[days],
                            sloped
                        )
                ),
            ]
        );

    private Level[] Levels(double[] byDay) =>
        [
            .. _recording.Period.Zip(byDay, (date, value) =>
                new Level(_recording[date].Day.Start, _recording[date].Day.End, value)
            ),
        ];
}
