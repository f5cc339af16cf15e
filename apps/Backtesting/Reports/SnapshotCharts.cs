using Kilobid.Backtesting.Studies;
using Kilobid.Optimization;
using Kilobid.TimeSeries;

namespace Kilobid.Backtesting.Reports;

/// <summary>The job of the paper's Figures 3 and 4, around the day on which the battery moved most.</summary>
internal sealed class SnapshotCharts
{
    private readonly Recording _recording;
    private readonly Site _site;
    private readonly BacktestDay[] _days;
    private readonly BacktestDay _day;
    private readonly PlanSnapshot _snapshot;

    public SnapshotCharts(Recording recording, Run run)
    {
        (_recording, _site, _days, _day) = (recording, recording.Site, [.. run.AroundBusiest], run.Busiest!);
        var backtest = new Backtest(recording);

        // The moment with the most to see both behind and ahead; failing that, the one nearest to noon.
        var (intervals, behind) = (
            _day.Played.Day.Intervals,
            Math.Max(_site.Method.Horizon, _site.Market.IntervalsPerHour)
        );
        _snapshot = Enumerable
            .Range(intervals / 6, intervals * 2 / 3)
            .OrderBy(i => Math.Abs(i - (intervals / 2)))
            .Select(i => backtest.SnapshotAt(_day, i))
            .MaxBy(one =>
                Math.Min(
                    one.PlanKw.Sum(Math.Abs),
                    _day.Played.BatteryKw[Math.Max(0, one.Interval - behind)..one.Interval]
                        .Sum(kw => Math.Abs(kw.ToDouble()))
                )
            )!;
    }

    public DateInterval Days => new(_days[0].Played.Day.Date, _days[^1].Played.Day.Date);

    public Instant Now => _day.Played.Day.Interval(_snapshot.Interval).Start;

    private bool HasBand => _site.Method.Scenario == Scenario.Stochastic;

    private Duration Step => _site.Market.IntervalLength;

    public IEnumerable<Chart> DayAhead()
    {
        if (_site.HasNetLoad)
        {
            var chance = new ChanceConstraint(_site.Method);
            yield return Chart(
                "Net load",
                "kW",
                [
                    new(
                        "Actual",
                        0,
                        Stroke.Solid,
                        Hourly((day, hour) => MeanOf(_recording[day.Played.Day.Date].NetLoadKw, hour))
                    ),
                    new(
                        "Forecast",
                        1,
                        Stroke.Dashed,
                        Hourly((day, hour) => day.Forecast.Hours[hour].NetLoadKw.ToDouble())
                    ),
                    .. HasBand
                        ? (Trace[])
                            [
                                new(
                                    "Error band, μ ± σ",
                                    1,
                                    Stroke.Band,
                                    [
                                        .. _days
                                            .SelectMany(day => day.Forecast.Hours)
                                            .Zip(Hourly((_, _) => 0), (hour, level) =>
                                                Banded(level, hour.NetLoadKw.ToDouble(), hour.NetLoadError)
                                            ),
                                    ]
                                ),
                                new(
                                    $"Forecast + margin, α = {_site.Method.Alpha}",
                                    2,
                                    Stroke.Solid,
                                    Hourly(
                                        (day, hour) =>
                                            day.Forecast.Hours[hour].NetLoadKw.ToDouble()
                                            + chance.BandOf(day.Forecast.Hours[hour]).MostKw
                                    )
                                ),
                            ]
                        : [],
                ]
            );
        }

        yield return Chart(
            "Day-ahead price",
            "$/MWh",
            [
                new(
                    "Actual",
                    0,
                    Stroke.Solid,
                    Hourly((day, hour) => day.Played.DayAheadPrice(hour * day.Played.Traded.Market.IntervalsPerHour).ToDouble())
                ),
                new(
                    "Forecast",
                    1,
                    Stroke.Dashed,
                    Hourly((day, hour) => day.Forecast.Hours[hour].DayAheadUsdPerMwh.ToDouble())
                ),
            ]
        );
        yield return Chart(
            "Real-time price by hour",
            "$/MWh",
            [
                new(
                    "Actual",
                    0,
                    Stroke.Solid,
                    Hourly((day, hour) => MeanOf(_recording[day.Played.Day.Date].RealTimePrices, hour))
                ),
                new(
                    "Forecast",
                    1,
                    Stroke.Dashed,
                    Hourly((day, hour) => day.Forecast.Hours[hour].RealTimeUsdPerMwh.ToDouble())
                ),
            ]
        );
    }

    public IEnumerable<Chart> Dispatch()
    {
        var reach = Duration.Max(Step * _snapshot.PlanKw.Length, Duration.FromHours(3));
        Level[] Done(Func<PlayedDay, int, double> value, Instant until) =>
            [
                .. _days
                    .SelectMany(day =>
                        Enumerable
                            .Range(0, day.Played.Day.Intervals)
                            .Select(i => new Level(
                                day.Played.Day.Interval(i).Start,
                                day.Played.Day.Interval(i + 1).Start,
                                value(day.Played, i)
                            ))
                    )
                    .Where(level => level.From >= Now - reach && level.To <= until),
            ];
        Level[] Ahead(IEnumerable<double> values) =>
            [.. values.Select((value, i) => new Level(Now + (Step * i), Now + (Step * (i + 1)), value))];
        Chart At(string title, string unit, ImmutableArray<Trace> traces) =>
            Chart(title, unit, traces) with
            {
                Now = Now,
                Height = 160,
            };
        var end = Now + (Step * _snapshot.PlanKw.Length);

        yield return At(
            "Real-time price",
            "$/MWh",
            [
                new("Actual", 0, Stroke.Solid, Done((day, i) => day.RealTimePrice(i).ToDouble(), end)),
                new("Forecast", 1, Stroke.Dashed, Ahead(_snapshot.Prices)),
            ]
        );
        if (_site.HasNetLoad)
        {
            var (errors, forecast) = (_day.Errors.ByLead, Ahead(_snapshot.NetLoadKw));
            yield return At(
                "Net load",
                "kW",
                [
                    new("Actual", 0, Stroke.Solid, Done((day, i) => day.NetLoadKw(i).ToDouble(), end)),
                    new("Forecast", 1, Stroke.Dashed, forecast),
                    .. HasBand
                        ? (Trace[])
                            [
                                new(
                                    "Error band, μ ± σ",
                                    1,
                                    Stroke.Band,
                                    [
                                        .. forecast.Select(
                                            (level, lead) =>
                                                Banded(level, level.Value, errors[Math.Min(lead, errors.Length - 1)])
                                        ),
                                    ]
                                ),
                            ]
                        : [],
                ]
            );
        }

        if (_site.Battery is not { } battery)
            yield break;
        var (model, stored) = (BatteryModel.ByInterval(battery, _site.Market), _snapshot.StoredKwh);
        yield return At(
            "Battery power",
            "kW (charging is positive)",
            [
                new("Done", 0, Stroke.Solid, Done((day, i) => day.BatteryKw[i].ToDouble(), Now)),
                new("Planned", 1, Stroke.Dashed, Ahead(_snapshot.PlanKw)),
            ]
        );

        var (done, planned) = (
            Done((day, i) => day.StoredKwh[i].ToDouble(), Now),
            Ahead(_snapshot.PlanKw.Select(kw => stored = model.StoredAfter(stored, kw)))
        );
        done[0] = done[0] with { From = done[0].To, Lower = done[0].Value };
        planned[0] = planned[0] with { Lower = _snapshot.StoredKwh };
        yield return At(
            "Stored energy",
            "kWh",
            [
                new("Done", 0, Stroke.Solid, done, Sloped: true),
                new("Planned", 1, Stroke.Dashed, planned, Sloped: true),
                new(
                    "Within the energy limits",
                    3,
                    Stroke.Band,
                    [new(done[0].From - Step, end, model.CeilingKwh, model.FloorKwh)]
                ),
            ]
        );
    }

    private static Level Banded(Level level, double forecastKw, ForecastError error) =>
        level with
        {
            Value = forecastKw + (error.MeanKw + error.DeviationKw).ToDouble(),
            Lower = forecastKw + (error.MeanKw - error.DeviationKw).ToDouble(),
        };

    private Chart Chart(string title, string unit, ImmutableArray<Trace> traces) =>
        new(title, unit, _site.Market.TimeZone, traces);

    private double MeanOf(double[] byInterval, int hour) =>
        byInterval.Skip(hour * _site.Market.IntervalsPerHour).Take(_site.Market.IntervalsPerHour).Average();

    private Level[] Hourly(Func<BacktestDay, int, double> value) =>
        [
            .. _days.SelectMany(day =>
                Enumerable
                    .Range(0, day.Played.Day.Hours)
                    .Select(hour => new Level(
                        day.Played.Day.Start + Duration.FromHours(hour),
                        day.Played.Day.Start + Duration.FromHours(hour + 1),
                        value(day, hour)
                    ))
            ),
        ];
}
