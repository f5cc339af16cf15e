using Kilobid.Backtesting.Studies;
using Kilobid.Gateway.Decisions;
using Kilobid.Gateway.Replay;

namespace Kilobid.Tests.Gateway;

public sealed class SimulatorTests
{
    private static readonly MarketDay Today = NewYork.Day(July1);

    private Plant _plant = new Plant().Fold(new DeliveryStarted(new(500)));
    private Auction _auction = new();

    [Fact]
    public void Fault_8_losses_are_taken_once()
    {
        var (charged, discharged) = (Run(0, 600), Run(1, -510));
        Assert.Equal((542.5m, 500m), (charged.StoredKwh.Value, discharged.StoredKwh.Value));
        Assert.Equal((50m, -42.5m), (charged.MeteredKw.Value / 12, discharged.MeteredKw.Value / 12));
    }

    [Theory]
    [InlineData(500, 5000, 1000, 570.833333)]
    [InlineData(983, 1000, 240, 1000)]
    [InlineData(10, -1000, -120, 0)]
    public void A_set_point_is_cut_to_the_rating_and_to_full_and_empty(
        decimal storedKwh,
        decimal askedKw,
        decimal doneKw,
        decimal endKwh
    ) => Assert.Equal((new(doneKw), new(endKwh)), new SimulatedBattery(BatterySite).Run(new(storedKwh), new(askedKw)));

    [Fact]
    public void An_old_set_point_never_reaches_the_battery_and_the_gap_is_recorded()
    {
        var ended = When(ref _plant, plant =>
            plant.Decide(new EndInterval("site", Today.Interval(0), default), BatterySite, Today)
        );
        Assert.Equal(
            new(FallbackCause.NoSetPoint, FallbackAction.Idle),
            Assert.IsType<IntervalEnded>(Assert.Single(ended.Events)).Fallback
        );

        var late = When(ref _plant, plant => plant.Decide(SetPoint(0, 600), BatterySite, Today));
        Assert.IsType<SetPointExpired>(Assert.Single(late.Events));
        Assert.Empty(late.Messages);
        Assert.Null(_plant.SetPointKw);
    }

    [Fact]
    public void The_latest_bid_that_beats_the_gate_clears_whole()
    {
        Assert.Null(Submit(2, 24, 70).Refusal);
        Assert.Null(Submit(1, 24, 10).Refusal);
        Assert.Equal(BidRefusal.WrongNumberOfHours, Submit(3, 23, 80).Refusal);
        When(ref _auction, auction => auction.Decide(new CloseGate("site", July1, NewYork.GateCloses(July1))));
        Assert.Equal(BidRefusal.GateClosed, Submit(4, 24, 90).Refusal);
        Assert.Equal(
            Repeat(new HourAward(new(70), default), 24),
            _auction.Decide(new PublishAward("site", July1, default)).Published<AwardPublished>().Hours
        );
    }

    [Fact]
    public void With_no_bid_it_is_chased_once_and_then_there_is_no_award()
    {
        When(ref _auction, auction => auction.Decide(new CheckBid("site", July1, default))).Published<BidOverdue>();
        Assert.Empty(_auction.Decide(new CheckBid("site", July1, default)).Messages);
        Assert.NotNull(_auction.Decide(new PublishAward("site", July1, default)).WaitingFor);
        _auction
            .Fold(new GateClosed(default))
            .Decide(new PublishAward("site", July1, default))
            .Published<AwardMissed>();
    }

    [Fact]
    public void History_is_played_in_the_order_in_which_it_became_known_and_prices_once_for_all_sites()
    {
        var period = new DateInterval(July1, July1.PlusDays(1));
        var timeline = new Timeline([
            .. "ab".Select(name => new Script(
                Synthetic.Record(FullSite with { Name = $"{name}" }, period),
                new HashSet<LocalDate>()
            )),
        ]);
        var all = new List<ScheduledMessage>();
        for (var moment = timeline.Next(); moment.Count > 0; moment = timeline.Next())
            all.AddRange(moment);

        Assert.Equal(all.OrderBy(scheduled => scheduled.At), all);
        Assert.Equal(2 * 288, all.Count(scheduled => scheduled.Command is Play<RealTimePricePublished>));
        Assert.All(all, scheduled => Assert.True(
                scheduled.At
                    >= scheduled.Command switch
                    {
                        Play<RealTimePricePublished> price => price.Fact.Interval.Start + NewYork.IntervalLength,
                        Play<DayAheadPricesPublished> prices => NewYork.ResultsDue(prices.Fact.Day),
                        Play<PriceHistoryLoaded> history => NewYork
                            .Day(history.Fact.Day)
                            .Interval(history.Fact.RealTimeUsdPerMwh.Length)
                            .Start,
                        Play<SiteHistoryLoaded> history => NewYork
                            .Day(history.Fact.Day)
                            .Interval(history.Fact.Intervals.Values().Count())
                            .Start,
                        EndInterval end => end.Interval.Start + NewYork.IntervalLength,
                        _ => scheduled.At,
                    }
            ));
    }

    private static SetPointIssued SetPoint(int index, decimal kw) =>
        new(
            "site",
            Today.Interval(index),
            new(kw),
            Today.Interval(index + 1).Start,
            [],
            default,
            default,
            null,
            "test",
            default
        );

    private MeterRead Run(int index, decimal kw)
    {
        When(ref _plant, plant => plant.Decide(SetPoint(index, kw), BatterySite, Today));
        return When(ref _plant, plant =>
                plant.Decide(new EndInterval("site", Today.Interval(index), default), BatterySite, Today)
            )
            .Published<MeterRead>();
    }

    private BidAnswered Submit(int revision, int hours, decimal kw)
    {
        var bid = new BidSubmitted(
            "site",
            July1,
            revision,
            [.. Repeat(new HourBid(new(kw), default, default, default), hours)],
            default,
            null,
            "test",
            NewYork.BiddingOpens(July1)
        );
        return When(ref _auction, auction => auction.Decide(bid, NewYork)).Published<BidAnswered>();
    }
}
