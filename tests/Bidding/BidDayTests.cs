using Kilobid.Bidding.Decisions;
using Kilobid.Optimization;

namespace Kilobid.Tests.Bidding;

public sealed class BidDayTests
{
    private static readonly Site Deterministic = BatterySite.Using(m => m with { Scenario = Scenario.Deterministic });

    [Theory] // Hour 3 is cheap day-ahead and hour 18 dear; the spread runs the other way.
    [InlineData(Objective.Price, Solver.Exact, 1)]
    [InlineData(Objective.Price, Solver.OrTools, 1)]
    [InlineData(Objective.Spread, Solver.Exact, -1)]
    [InlineData(Objective.Spread, Solver.OrTools, -1)]
    public void The_schedule_follows_the_objective_and_ends_where_it_began(
        Objective objective,
        Solver solver,
        int signAtThree
    )
    {
        var site = Deterministic.Using(m => m with { Objective = objective, Solver = solver });
        var bid = Bid(site, July1, hour => hour switch
            {
                3 => Hour(0, 10, -80),
                18 => Hour(0, 90, 85),
                _ => Hour(0, 30, 0),
            });
        Assert.Equal(
            (signAtThree, -signAtThree),
            (Math.Sign(bid.Hours[3].BatteryKw.Value), Math.Sign(bid.Hours[18].BatteryKw.Value))
        );
        Assert.Equal(
            500,
            bid.Hours.Select(hour => hour.BatteryKw.ToDouble())
                .Aggregate(500.0, BatteryModel.ByHour(PaperBattery, NewYork).StoredAfter),
            0.01
        );
    }

    [Fact]
    public void The_bid_is_forecast_plus_margin_and_is_a_supply_bid_when_negative()
    {
        var site = BatterySite.Using(m => m with { Strategy = Strategy.NoStorage });
        var bid = Bid(site, July1, hour => Hour(hour == 0 ? 400 : -400) with { NetLoadError = new(new(10), new(100)) });
        Assert.Equal([642.635m, -157.365m], bid.Hours[..2].Select(hour => hour.QuantityKw.Value));
        Assert.True(bid.KnownAt < NewYork.GateCloses(July1));
    }

    [Fact]
    public void With_true_values_it_is_the_perfect_knowledge_program_and_balances_the_net_load_exactly()
    {
        var recording = Synthetic.Record(
            FullSite.Using(m => m with { Scenario = Scenario.Perfect, Strategy = Strategy.DayAheadSchedule }),
            new(July1, July1)
        );
        var intervals = recording.Play()[0].Played.Traded.Intervals().Select(interval => interval.Traded);
        Assert.All(intervals.Chunk(12), hour =>
            Assert.Equal(hour[0].ClearedKw!.Value.ToDouble(), hour.Average(one => one.MeteredKw!.Value.ToDouble()), 0.01)
        );
    }

    [Fact]
    public void Under_an_import_limit_the_battery_covers_the_margin_and_what_it_cannot_is_reported()
    {
        var site = BatterySite with { Grid = new(new(1000), null) };
        var bid = Bid(site, July1, hour => Hour(
                hour switch
                {
                    8 => 1100,
                    18 => 2000,
                    _ => 200,
                }
            ) with
        { NetLoadError = new(new(100), default) });
        Assert.Equal(new HourBid(new(1000), new(100), new(-200), default), bid.Hours[8]);
        Assert.Equal(new HourBid(new(1000), new(100), new(-800), new(300)), bid.Hours[18]);
    }

    [Fact]
    public void It_bids_once_whichever_input_comes_first()
    {
        var (day, forecast) = (new BidDay(), Forecast(July1, _ => Hour(100)));
        Assert.Empty(When(ref day, d => d.Decide(forecast, DayAheadProgram.Latest)).Messages);
        Assert.Equal(
            1,
            When(ref day, d => d.Decide(Opening(Deterministic, July1), DayAheadProgram.Latest)).Messages.Only<BidSubmitted>().Revision
        );
        Assert.Empty(day.Decide(forecast, DayAheadProgram.Latest).Events);
        Assert.Empty(day.Decide(new BidOverdue("site", July1, default), null, DayAheadProgram.Latest).Events);
    }

    [Fact]
    public void A_late_forecast_is_replaced_by_the_last_good_one_by_clock_hour_and_may_still_follow()
    {
        var (site, eve) = (Deterministic.Using(m => m with { Strategy = Strategy.NoStorage }), FallBack.PlusDays(-1));
        var earlier = new BidDay().FoldAll([Opening(site, eve), Forecast(eve, hour => Hour(hour))]);
        var day = new BidDay().Fold(Opening(site, FallBack));

        var bid = When(ref day, d => d.Decide(new BidOverdue("site", FallBack, default), earlier, DayAheadProgram.Latest))
            .Messages.Only<BidSubmitted>();
        Assert.Equal(new(FallbackCause.LateForecast, FallbackAction.LastGoodForecast), bid.Fallback);
        Assert.Equal([0, 1, .. Enumerable.Range(1, 23)], bid.Hours.Select(hour => (int)hour.QuantityKw.Value));
        Assert.Equal(2, day.Decide(Forecast(FallBack, _ => Hour(5)), DayAheadProgram.Latest).Messages.Only<BidSubmitted>().Revision);
    }

    [Fact]
    public void With_no_forecast_ever_it_bids_nothing_and_says_so()
    {
        var bid = new BidDay()
            .Fold(Opening(Deterministic, July1))
            .Decide(new BidOverdue("site", July1, default), null, DayAheadProgram.Latest)
            .Messages.Only<BidSubmitted>();
        Assert.Equal(
            (FallbackAction.RealTimeOnly, 24),
            (bid.Fallback!.Action, bid.Hours.Count(hour => hour.QuantityKw == default))
        );
    }

    private static HourForecast Hour(decimal netLoadKw, decimal dayAhead = 30, decimal realTime = 0) =>
        new(new(netLoadKw), default, new(dayAhead), new(realTime));

    private static DayAheadForecastIssued Forecast(LocalDate day, Func<int, HourForecast> hour) =>
        new(
            "site",
            day,
            [.. Enumerable.Range(0, NewYork.Day(day).Hours).Select(hour)],
            null,
            "test",
            NewYork.BiddingOpens(day)
        );

    private static BidSubmitted Bid(Site site, LocalDate day, Func<int, HourForecast> hour) =>
        new BidDay().Fold(Opening(site, day)).Decide(Forecast(day, hour), DayAheadProgram.Latest).Messages.Only<BidSubmitted>();
}
