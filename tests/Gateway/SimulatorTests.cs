using Kilobid.Gateway.Decisions;
using Kilobid.Gateway.Replay;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IBidEvent>;

namespace Kilobid.Tests.Gateway;

public sealed class SimulatorTests
{
    private static readonly MarketDay Today = NewYork.Day(July1);

    private DeviceDay _device = new DeviceDay().Fold(new DeliveryStarted(new(500)));
    private SiteDay _day = new SiteDay().Fold(Opening(BatterySite, July1));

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
        var ended = When(ref _device, device =>
            SimulatedDevice.Decide(device, new EndInterval("site", Today.Interval(0), default), BatterySite, Today)
        );
        Assert.Equal(
            new(FallbackCause.NoSetPoint, FallbackAction.Idle),
            Assert.IsType<IntervalEnded>(Assert.Single(ended.Events)).Fallback
        );

        var late = When(ref _device, device =>
            SimulatedDevice.Decide(device, SetPoint(0, 600), BatterySite, Today, null)
        );
        Assert.IsType<SetPointExpired>(Assert.Single(late.Events));
        Assert.Empty(late.Messages);
        Assert.Null(_device.SetPointKw);
    }

    [Fact]
    public void The_latest_bid_that_beats_the_gate_clears_whole()
    {
        Assert.Null(Submit(2, 24, 70).Refusal);
        Assert.Null(Submit(1, 24, 10).Refusal);
        Assert.Equal(BidRefusal.WrongNumberOfHours, Submit(3, 23, 80).Refusal);
        Assert.Empty(Tick(NewYork.GateCloses(July1)).Messages.OfType<SendBid>());
        Assert.Equal(BidRefusal.GateClosed, Submit(4, 24, 90).Refusal);
        Assert.Equal(
            Repeat(new HourAward(new(70), default), 24),
            Tick(NewYork.ResultsDue(July1)).Messages.Only<AwardPublished>().Hours
        );
    }

    [Fact]
    public void With_no_bid_it_is_chased_once_and_then_there_is_no_award()
    {
        Tick(MarketBid.OverdueAt(NewYork, July1)).Messages.Only<BidOverdue>();
        Assert.Empty(Tick(NewYork.GateCloses(July1)).Messages);
        Tick(NewYork.ResultsDue(July1)).Messages.Only<AwardMissed>();
    }

    [Fact]
    public void The_latest_plan_that_format_1_stored_with_no_submission_still_clears()
    {
        _day = _day.FoldAll([Plan(2, 24, 70), Plan(1, 24, 10)]).Fold(new GateClosed(NewYork.GateCloses(July1)));
        Assert.Equal(new(70), Tick(NewYork.ResultsDue(July1)).Messages.Only<AwardPublished>().Hours[0].ClearedKw);
    }

    [Fact]
    public void The_last_plan_clears_even_if_the_results_overtake_the_closing_of_the_gate()
    {
        Submit(1, 24, 10);
        Tick(MarketBid.OverdueAt(NewYork, July1));
        Submit(2, 24, 70);
        Assert.Equal(new(70), Tick(NewYork.ResultsDue(July1)).Messages.Only<AwardPublished>().Hours[0].ClearedKw);
        Assert.Empty(Tick(NewYork.GateCloses(July1)).Events);
    }

    [Fact]
    public void Price_steps_wait_for_the_day_ahead_prices_and_clear_at_them()
    {
        Submit(1, 24, 70, new([new(70), new(20)], [new(35)]));
        Tick(NewYork.BiddingOpens(July1));
        Assert.Empty(Tick(NewYork.ResultsDue(July1)).Messages);
        var prices = new PriceFeed().Fold(new Facts(July1) { DayAhead = hour => 34 + hour }.DayAheadPrices);
        Assert.Equal(
            [70, 20],
            Tick(NewYork.ResultsDue(July1), prices)
                .Messages.Only<AwardPublished>()
                .Hours[..2]
                .Select(hour => hour.ClearedKw.Value)
        );
    }

    [Fact]
    public void An_interval_stores_two_events_and_sends_nothing_to_real_equipment()
    {
        var sent = When(ref _device, device =>
            SimulatedDevice.Decide(device, SetPoint(0, 600), BatterySite, Today, null)
        );
        var both =
            sent
            + SimulatedDevice.Decide(_device, new EndInterval("site", Today.Interval(0), default), BatterySite, Today);
        Assert.Equal([typeof(SetPointSent), typeof(IntervalEnded)], both.Events.Select(fact => fact.GetType()));
        Assert.Equal(
            [typeof(SetPointDelivered), typeof(TelemetryReported), typeof(MeterRead)],
            both.Messages.Select(message => message.GetType())
        );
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
        When(ref _device, device => SimulatedDevice.Decide(device, SetPoint(index, kw), BatterySite, Today, null));
        return When(ref _device, device =>
            SimulatedDevice.Decide(device, new EndInterval("site", Today.Interval(index), default), BatterySite, Today)
        )
            .Messages.Only<MeterRead>();
    }

    private Decision Tick(Instant now, PriceFeed? prices = null) =>
        When(ref _day, day => day.TickReplayedBid(now, prices ?? new()));

    private BidAnswered Submit(int revision, int hours, decimal kw, OfferCurve? curve = null) =>
        When(ref _day, day => day.Bid.Decide(Plan(revision, hours, kw, curve), NewYork)).Messages.Only<BidAnswered>();

    private static BidSubmitted Plan(int revision, int hours, decimal kw, OfferCurve? curve = null) =>
        new(
            "site",
            July1,
            revision,
            [.. Repeat(new HourBid(new(kw), default, default, default) { Curve = curve }, hours)],
            default,
            null,
            "test",
            NewYork.BiddingOpens(July1)
        );
}
