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
        Assert.All(settlement.Intervals(), line => Assert.Equal(new(usd), line.TotalUsd));
        Assert.Equal(new(288 * usd), settlement.Statement().TotalUsd);
    }

    [Fact]
    public void Fault_1_the_spring_day_has_23_hours()
    {
        var settlement = new Facts(SpringForward).Replay();
        Assert.Equal(
            (23, 276, new Usd(690)),
            (settlement.Statement().Hours, settlement.Intervals().Count(), settlement.Statement().TotalUsd)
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
        var prices = settlement
            .Intervals()
            .ToDictionary(line => line.Start, line => line.Traded.DayAheadPrice!.Value.Value);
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
                .Statement()[ChargeLine.RealTime]
        );

    [Fact]
    public void With_no_award_the_day_is_real_time_only()
    {
        var facts = new Facts(July1) { ClearedKw = null };
        var settled = facts.Account().Settle(facts.Prices()).Messages.Only<DaySettled>();
        Assert.Equal(
            (new Usd(0), new Usd(960), FallbackAction.RealTimeOnly),
            (settled.DayAheadUsd, settled.RealTimeUsd, settled.Fallback!.Action)
        );
    }

    [Fact]
    public void A_site_that_lacks_a_price_watches_for_it_and_is_told()
    {
        var facts = new Facts(July1);
        var (account, watchers) = (facts.Account(), new PriceWatchers());
        var prices = new PriceDay().FoldAll([facts.DayAheadPrices, .. facts.RealTimePrices.SkipLast(1)]);

        var watched = Assert.IsType<PricesWatched>(
            Assert.Single(When(ref account, day => day.Settle(prices)).Messages)
        );
        When(ref watchers, sites => sites.Decide(watched)).Messages.Only<PricesChanged>();
        Assert.Equal(new("site", July1), watchers.TellAll(July1).Messages.Only<PricesChanged>());
        Assert.Equal(1, When(ref account, day => day.Settle(facts.Prices())).Messages.Only<DaySettled>().Version);
        Assert.Empty(account.Settle(facts.Prices()).Events);
    }

    [Fact]
    public void Fault_13_a_price_of_zero_settles_and_a_missing_one_is_never_zero()
    {
        var facts = new Facts(July1)
        {
            ClearedKw = 0,
            MeteredKw = 600,
            RealTime = 0,
        };
        var day = facts
            .Account()
            .With(
                new PriceDay().FoldAll([
                    facts.DayAheadPrices,
                    .. facts.RealTimePrices.Where(price => price.Interval.Index != 37),
                ])
            );
        var lines = day.Traded().Intervals().ToArray();
        Assert.Equal(
            (new UsdPerMwh(0), new Usd(0), StatementStatus.Preliminary),
            (lines[36].Traded.RealTimePrice, lines[36][ChargeLine.RealTime], day.StatusOf(36))
        );
        Assert.Equal(
            (null, null, StatementStatus.Incomplete),
            (lines[37].Traded.RealTimePrice, lines[37][ChargeLine.RealTime], day.StatusOf(37))
        );
        Assert.Equal(
            new(SettlementFact.RealTimePrice, At("2019-07-01T07:05Z"), At("2019-07-01T07:10Z")),
            Assert.Single(day.Missing)
        );
    }

    [Fact]
    public void Fault_14_an_hour_is_not_final_until_its_twelfth_price_and_the_earlier_answer_stays()
    {
        var (facts, settlement) = (
            new Facts(July1)
            {
                ClearedKw = 0,
                MeteredKw = 0,
                RealTime = 30,
            },
            new SettlementDriver()
        );
        var (twelfth, nextDay) = (facts.RealTimePrices.ElementAt(131), At("2019-07-02T16:00Z"));
        settlement.Take([
            facts.Opened,
            facts.Award,
            facts.DayAheadPrices,
            .. facts.RealTimePrices.Except([twelfth]),
            .. facts.Readings.Select(read =>
                read.Interval.Index / 12 == 10 ? read with { MeteredKw = new(1200) } : read
            ),
        ]);
        Assert.Equal((StatementStatus.Incomplete, new Usd(33)), Stood(Instant.MaxValue));

        settlement.Take(twelfth with { PriceUsdPerMwh = new(630), KnownAt = nextDay });
        Assert.Equal((StatementStatus.Preliminary, new Usd(96)), Stood(nextDay));
        Assert.Equal((StatementStatus.Incomplete, new Usd(33)), Stood(nextDay - Duration.Epsilon));

        (StatementStatus, Usd) Stood(Instant asOf) =>
            settlement.History.At(asOf).Summary is var day ? (day.Status, day.RealTimeUsd) : default;
    }

    [Fact]
    public void Any_order_and_repetition_of_the_same_facts_gives_one_statement_and_the_differences_add_up_to_it() =>
        Seeded.Check(150, random =>
        {
            var market = NewYork with { RealTimeMinutes = random.Pick(60, 60, 30, 15) };
            var day = market.Day(random.Pick(July1, SpringForward, FallBack));
            Instant Later() => day.End + Duration.FromDays(random.Next(4));
            decimal Value() => (decimal)random.Between(-200, 900);
            int[] Some(int count) => [.. Enumerable.Range(0, count).Where(_ => random.Next(4) == 0)];
            IEnumerable<T> Hours<T>(Func<int, T> of) => Enumerable.Range(0, day.Hours).Select(of);
            var intervals = Enumerable.Range(0, day.Intervals).Select(day.Interval).ToArray();
            ImmutableArray<AncillaryService> products =
                random.Next(2) == 0
                    ? []
                    : [new("a", ServiceDirection.Up, 60, 0), new("b", ServiceDirection.Both, 30, 0)];
            Kilowatts Kw() => new(random.Pick(0, 100, 200));
            Headroom? Spare() =>
                products.IsEmpty ? null : new(new(300), new(200), new(random.Pick(200, 300)), new(100));
            IMessage[] facts =
            [
                Opening(BatterySite with { Market = market, AncillaryServices = products }, day.Date),
                new AwardPublished(
                    "site",
                    day.Date,
                    [.. Enumerable.Range(0, day.Hours).Select(_ => new HourAward(new(Value()), default))],
                    day.Start
                )
                {
                    Products = [.. products.Select(one => new ProductAward(one.Name, [.. Hours(_ => Kw())]))],
                },
                .. from product in (string[])["a", "b", "c"]
                from isFirst in (bool[])[true, false]
                select new AncillaryPricesPublished(
                    market.PricingPoint,
                    day.Date,
                    product,
                    [.. (isFirst ? Hours(h => h) : Some(day.Hours)).Select(h => new RevisedPrice(h, new(Value())))],
                    random.Pick<Firmness>(),
                    null,
                    isFirst ? day.Start : Later()
                ),
                new DayAheadPricesPublished(
                    market.PricingPoint,
                    day.Date,
                    [.. Enumerable.Range(0, day.Hours).Select(_ => new UsdPerMwh(Value()))],
                    day.Start
                ),
                .. intervals
                    .Skip(random.Pick(0, 0, 0, 1))
                    .Select(one => new RealTimePricePublished(market.PricingPoint, one, new(Value()), day.End)),
                .. intervals
                    .Concat(intervals[..3])
                    .Select(one => new MeterRead("site", one, new(Value()), default, default, day.End)
                    {
                        Headroom = Spare(),
                    }),
                new MeterRead("site", intervals[0], new(Value()), default, default, day.End + Duration.FromDays(1))
                {
                    Status = random.Pick<Firmness>(),
                    Headroom = Spare(),
                },
                .. Enumerable
                    .Range(0, 8)
                    .Select(_ =>
                        random.Next(3) is var kind && kind == 0
                            ? (IMessage)
                                new MeterRevised(
                                    "site",
                                    day.Date,
                                    [.. Some(day.Intervals).Select(i => new RevisedReading(i, new(Value())))],
                                    random.Pick<Firmness>(),
                                    "test",
                                    Later()
                                )
                            : new PricesRevised(
                                market.PricingPoint,
                                day.Date,
                                (PriceMarket)(kind - 1),
                                [
                                    .. Some(kind == 1 ? day.Hours : day.Intervals)
                                        .Select(i => new RevisedPrice(i, new(Value()))),
                                ],
                                random.Pick<Firmness>(),
                                "test",
                                Later()
                            )
                    ),
            ];
            var expected = new SettlementDriver().Take(facts).History.Latest.Statement(null);

            IMessage[] shuffled = [.. facts, .. random.GetItems(facts, 30)];
            random.Shuffle(shuffled);
            var settlement = new SettlementDriver().Take(shuffled, isNoticeLate: () => random.Next(3) == 0);
            var last = settlement.Versions[^1];
            static string Stated(DaySettled one) =>
                AsJson(new { one.Status, one.MeteredKwh, one.Missing, one.Shortfall, Usd = Amounts(one) });
            static Usd[] Amounts(DaySettled one) => [.. one.Lines.Select(line => line.AmountUsd)];
            Assert.Equal(Stated(expected), Stated(last));
            Assert.Equal(
                Amounts(last),
                last.Lines.Select((_, i) => Usd.Sum(settlement.Versions.Select(one => one.Lines[i].ChangeUsd)))
            );
            Assert.Equal(Enumerable.Range(1, last.Version), settlement.Versions.Select(one => one.Version));
            Assert.All(settlement.Versions, version =>
                Assert.Equal(Stated(version), Stated(settlement.History.Of(version).Facts.Statement(null)))
            );
            Assert.Equal(last.Version, settlement.Take(facts).Versions.Length);
        });
}
