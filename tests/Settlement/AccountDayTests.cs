using Kilobid.Settlement.Decisions;

namespace Kilobid.Tests.Settlement;

public sealed class AccountDayTests
{
    [Theory] // DA $/MWh, RT $/MWh, bid kW, metered kW, cost $
    [InlineData(30, 900, 600, 600, 1.50)] // Following the bid leaves nothing exposed to a spike.
    [InlineData(30, 90, 600, 0, -3.00)] // Energy bought and not used is sold back in real time.
    [InlineData(30, -60, 0, -600, 3.00)] // Exporting at a negative price costs money.
    public void Deviations_settle_at_the_real_time_price(int dayAhead, int realTime, int bid, int metered, decimal usd)
    {
        var settlement = new Facts(July1)
        {
            DayAhead = _ => dayAhead,
            RealTime = realTime,
            ClearedKw = bid,
            MeteredKw = metered,
        }.Replay();
        Assert.All(settlement.Intervals(), line => Assert.Equal(new(usd), line.DayAheadUsd + line.RealTimeUsd));
        Assert.Equal(new(288 * usd), settlement.Statement().TotalUsd);
    }

    [Fact]
    public void Fault_1_the_spring_day_has_23_hours()
    {
        var settlement = new Facts(SpringForward).Replay();
        Assert.Equal(
            (23, 276, new Usd(690)),
            (settlement.ClearedKw.Length, settlement.Intervals().Count(), settlement.Statement().TotalUsd)
        );
        Assert.Equal(23, Synthetic.Record(FullSite, new(SpringForward, SpringForward)).Play()[0].Bid.Hours.Length);
    }

    [Fact]
    public void Fault_2_the_autumn_day_keeps_both_one_o_clock_hours()
    {
        var settlement = new Facts(FallBack)
        {
            DayAhead = hour =>
                hour switch
                {
                    1 => 20,
                    2 => 50,
                    _ => 30,
                },
        }.Replay();
        var prices = settlement.Intervals().ToDictionary(line => line.Start, line => line.DayAheadPrice.Value);
        Assert.Equal((300, 20m, 50m), (prices.Count, prices[At("2019-11-03T05:00Z")], prices[At("2019-11-03T06:00Z")]));
        Assert.Equal(new(760), settlement.Statement().TotalUsd);
        Assert.Equal(25, Synthetic.Record(FullSite, new(FallBack, FallBack)).Play()[0].Bid.Hours.Length);
    }

    [Fact]
    public void A_day_is_rounded_once_and_not_interval_by_interval() =>
        Assert.Equal(
            new(0.96m),
            new Facts(July1)
            {
                ClearedKw = 0,
                MeteredKw = 1,
                RealTime = 40,
            }
                .Replay()
                .Statement()
                .RealTimeUsd
        );

    [Fact]
    public void With_no_award_the_day_is_real_time_only()
    {
        var facts = new Facts(July1) { ClearedKw = null };
        var settled = facts.Account().Settle(facts.Prices()).Published<DaySettled>();
        Assert.Equal(
            (new Usd(0), new Usd(960), FallbackAction.RealTimeOnly),
            (settled.DayAheadUsd, settled.RealTimeUsd, settled.Fallback!.Action)
        );
    }

    [Fact]
    public void A_missing_price_is_waited_for_and_never_taken_as_zero()
    {
        var facts = new Facts(July1);
        var (account, last) = (facts.Account(), facts.RealTimePrices.Last());
        var prices = new PriceDay().FoldAll([facts.DayAheadPrices, .. facts.RealTimePrices.SkipLast(1)]);
        Assert.Null(account.Replay(prices));

        var awaited = account.Settle(prices).Published<PricesAwaited>();
        When(ref prices, day => day.Decide(awaited));
        When(ref prices, day => day.Decide(last)).Published<PricesCompleted>();
        When(ref account, day => day.Settle(prices)).Published<DaySettled>();
        Assert.Empty(account.Settle(prices).Events);
    }
}
