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
            var forecast = Forecast(hour => hour.NetLoadKw.ToDouble());
            var traces = Versus(HourlyMeans(day => day.NetLoadKw), forecast);
            if (HasBand)
            {
                var errors = _days.SelectMany(day => day.Forecast.Hours).Select(hour => hour.NetLoadError);
                var withMargin = Forecast(hour => hour.NetLoadKw.ToDouble() + chance.BandOf(hour).MostKw);
                traces.Add(Band(forecast, errors));
                traces.Add(new($"Forecast + margin, α = {_site.Method.Alpha}", 2, Stroke.Solid, withMargin));
            }

            yield return Chart("Net load", "kW", traces);
        }

        var dayAhead = Versus(
            Hourly((day, hour) => day.Played.DayAheadPrice(hour * _site.Market.IntervalsPerHour).ToDouble()),
            Forecast(hour => hour.DayAheadUsdPerMwh.ToDouble())
        );
        yield return Chart("Day-ahead price", "$/MWh", dayAhead);

        var realTime = Versus(
            HourlyMeans(day => day.RealTimePrices),
            Forecast(hour => hour.RealTimeUsdPerMwh.ToDouble())
        );
        yield return Chart("Real-time price by hour", "$/MWh", realTime);
    }

    public IEnumerable<Chart> Dispatch()
    {
        var reach = Duration.Max(Step * _snapshot.PlanKw.Length, Duration.FromHours(3));
        Level[] Done(Func<PlayedDay, int, double> value, Instant until) =>
            [
                .. Levels(Step, day => day.Intervals, (day, i) => value(day.Played, i))
                    .Where(level => level.From >= Now - reach && level.To <= until),
            ];
        Level[] Ahead(IEnumerable<double> values) => [.. Level.Steps(Now, Step, values)];
        Chart At(string title, string unit, List<Trace> traces) =>
            Chart(title, unit, traces) with
            {
                Now = Now,
                Height = 160,
            };
        var end = Now + (Step * _snapshot.PlanKw.Length);

        var prices = Versus(Done((day, i) => day.RealTimePrice(i).ToDouble(), end), Ahead(_snapshot.Prices));
        yield return At("Real-time price", "$/MWh", prices);
        if (_site.HasNetLoad)
        {
            var (errors, forecast) = (_day.Errors.ByLead, Ahead(_snapshot.NetLoadKw));
            var traces = Versus(Done((day, i) => day.NetLoadKw(i).ToDouble(), end), forecast);
            if (HasBand)
                traces.Add(Band(forecast, forecast.Select((_, lead) => errors[Math.Min(lead, errors.Length - 1)])));
            yield return At("Net load", "kW", traces);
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

    private static List<Trace> Versus(Level[] actual, Level[] forecast) =>
        [new("Actual", 0, Stroke.Solid, actual), new("Forecast", 1, Stroke.Dashed, forecast)];

    private static Trace Band(Level[] forecast, IEnumerable<ForecastError> errors) =>
        new("Error band, μ ± σ", 1, Stroke.Band, [.. forecast.Zip(errors, Banded)]);

    private static Level Banded(Level forecast, ForecastError error) =>
        forecast with
        {
            Value = forecast.Value + (error.MeanKw + error.DeviationKw).ToDouble(),
            Lower = forecast.Value + (error.MeanKw - error.DeviationKw).ToDouble(),
        };

    private Chart Chart(string title, string unit, List<Trace> traces) =>
        new(title, unit, _site.Market.TimeZone, [.. traces]);

    private Level[] Forecast(Func<HourForecast, double> value) =>
        Hourly((day, hour) => value(day.Forecast.Hours[hour]));

    private Level[] HourlyMeans(Func<RecordedDay, double[]> byInterval)
    {
        var count = _site.Market.IntervalsPerHour;
        return Hourly(
            (day, hour) => byInterval(_recording[day.Played.Day.Date]).Skip(hour * count).Take(count).Average()
        );
    }

    private Level[] Hourly(Func<BacktestDay, int, double> value) =>
        [.. Levels(Duration.FromHours(1), day => day.Hours, value)];

    private IEnumerable<Level> Levels(Duration step, Func<MarketDay, int> count, Func<BacktestDay, int, double> value)
    {
        var values = _days.SelectMany(day => Enumerable.Range(0, count(day.Played.Day)), value);
        return Level.Steps(_days[0].Played.Day.Start, step, values);
    }
}
