using Kilobid.Bidding.Decisions;
using Kilobid.Dispatch.Decisions;
using Kilobid.Forecasting.Decisions;
using Kilobid.Gateway.Decisions;
using Kilobid.Optimization;
using Kilobid.Settlement.Decisions;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Backtesting;

/// <summary>A day as the backtest played it.</summary>
internal sealed record BacktestDay(
    PlayedDay Played,
    DayAheadForecastIssued Forecast,
    BidSubmitted Bid,
    RealTimeErrorsEstimated Errors
);

/// <summary>The forecast and the plan behind one set-point, by step of the horizon.</summary>
internal sealed record Snapshot(int Interval, double StoredKwh, double[] NetLoadKw, double[] Prices, double[] PlanKw);

/// <summary>Calls the services' own decisions in a loop, with no bus and no store.</summary>
internal sealed class Backtest
{
    private readonly Recording _recording;
    private readonly Site _site;
    private readonly Past _past;
    private readonly DayAheadForecaster _dayAhead;
    private readonly LeadErrorEstimator _leadErrors;
    private readonly SimulatedBattery _battery;
    private readonly double[] _netLoadKw;
    private readonly double[] _prices;

    public Backtest(Recording recording)
    {
        (_recording, _site, _past) = (recording, recording.Site, Past.Of(recording));
        _dayAhead = new(_site, recording.Basis, _past);
        _leadErrors = new(_site, recording.Basis, _past);
        _battery = new(_site);
        (_netLoadKw, _prices) = (new double[_site.Method.Horizon], new double[_site.Method.Horizon]);
    }

    /// <summary>The days of the period in order, each played when it is asked for.</summary>
    public IEnumerable<BacktestDay> Play(CancellationToken cancel = default)
    {
        var storedKwh = _battery.Start(null);
        foreach (var date in _recording.Period)
        {
            cancel.ThrowIfCancellationRequested();
            var day = PlayDay(_recording[date], storedKwh);
            storedKwh = day.Played.StoredKwh[^1];
            yield return day;
        }
    }

    /// <summary>Makes a played day's decision again, for any interval but its first.</summary>
    public Snapshot SnapshotAt(BacktestDay played, int interval)
    {
        var (day, storedKwh) = (played.Played.Day, played.Played.StoredKwh[interval - 1].ToDouble());
        var steps = Forecast(new(_site, _recording.Basis, _past, day.Date), _recording[day.Date], interval);
        var (netLoadKw, prices) = (_netLoadKw[..steps], _prices[..steps]);
        var dispatcher = new Dispatcher(_site, day, played.Errors.ByLead, Auction.Clear(played.Bid));
        dispatcher.Choose(interval, storedKwh, netLoadKw, prices, Planners.For(_site.Method.Solver));
        return new(interval, storedKwh, netLoadKw, prices, dispatcher.PlanKw.ToArray());
    }

    private BacktestDay PlayDay(RecordedDay recorded, KilowattHours storedKwh)
    {
        var (day, planner) = (recorded.Day, Planners.For(_site.Method.Solver));
        var forecast = _recording.Vendor.InTime(_site.Market, day.Date).Over(_dayAhead.Forecast(day.Date), _site)
            ?? throw Uncovered(day);
        var errors = _leadErrors.Estimate(day.Date);
        var bid = DayAheadProgram.Bid(_site, day.Date, forecast.Hours, planner, forecast.KnownAt);
        var award = Auction.Clear(bid);

        var forecaster = new RealTimeForecaster(_site, _recording.Basis, _past, day.Date);
        var dispatcher = new Dispatcher(_site, day, errors.ByLead, award);
        var count = day.Intervals;
        var settlement = new TwoSettlement(
            day,
            [.. award.Select(hour => hour.ClearedKw)],
            Array.ConvertAll(recorded.DayAheadPrices, UsdPerMwh.Round),
            new Kilowatts[count],
            Array.ConvertAll(recorded.RealTimePrices, UsdPerMwh.Round)
        );
        var played = new PlayedDay(
            settlement,
            bid.Hours,
            new Kilowatts[count],
            new Kilowatts[count],
            new KilowattHours[count],
            new double[count]
        );
        for (var i = 0; i < count; i++)
        {
            var steps = Forecast(forecaster, recorded, i);
            var choice = dispatcher.Choose(
                i,
                storedKwh.ToDouble(),
                _netLoadKw.AsSpan(0, steps),
                _prices.AsSpan(0, steps),
                planner
            );
            (played.BatteryKw[i], storedKwh) = _battery.Run(storedKwh, choice.SetPointKw);
            (played.SetPointKw[i], played.StoredKwh[i]) = (choice.SetPointKw, storedKwh);
            played.ShortfallKw[i] = Kilowatts.Snap(choice.ShortfallKw);
            settlement.MeteredKw[i] = Kilowatts.Round(recorded.NetLoadKw[i]) + played.BatteryKw[i];
        }

        return new(played, forecast, bid, errors);
    }

    private int Forecast(RealTimeForecaster forecaster, RecordedDay recorded, int interval)
    {
        var lastNetLoadKw =
            interval > 0
                ? recorded.NetLoadKw[interval - 1]
                : _recording.Find(recorded.Day.Date.PlusDays(-1))?.NetLoadKw.LastOrDefault() ?? 0;
        var steps = forecaster.Forecast(interval, lastNetLoadKw, _netLoadKw, _prices);
        return steps > 0 ? steps : throw Uncovered(recorded.Day);
    }

    private static InvalidOperationException Uncovered(MarketDay day) =>
        new($"The recording lacks history that the forecasts of {day.Date.Text()} read.");
}
