using Kilobid.Gateway.Adapters;

namespace Kilobid.Tests.LocalHost;

/// <summary>What comes late or is put right reaches the plans and the statement, and the audit still replays.</summary>
[Collection(nameof(Servers))]
public sealed class CorrectionTests(Servers servers)
{
    private static readonly LocalDate Today = July1.PlusDays(-1);
    private static readonly Instant Opens = NewYork.BiddingOpens(July1);
    private static readonly Site Depot = BatterySite with { HasLoad = true };

    [Theory]
    [InlineData(3)] // Inside the wait for history.
    [InlineData(11)] // After the bid of zero.
    public async Task History_that_comes_before_the_gate_makes_the_bid_and_a_correction_of_it_makes_another(int minute)
    {
        await using var live = await SteppedClock.StartAsync(await servers.EmptyAsync(), Depot, Opens);
        await live.TickAsync(Opens);
        await live.TickAsync(Minute(minute - 0.5));
        await live.TickAsync(Minute(minute));
        Assert.Equal(minute > 10, live.Alert(AlertKind.FallbackBid)?.Contains("a bid of zero") ?? false);

        await live.SendAsync([.. Prices(8), .. History(4000, live.Now, null), .. TodaysPrices(live.Now)]);
        await live.TickAsync(Minute(minute + 0.5));
        await live.TickAsync(Minute(minute + 1));
        Assert.Equal(4000, live.Said<DayAheadForecastIssued>().Last(one => one.Day == July1).Hours[9].NetLoadKw.Value);
        Assert.InRange(live.Said<BidOffered>().Last().QuantityKw.Average(kw => kw.Value), 3500, 4500);
        Assert.Null(live.Alert(AlertKind.FallbackBid));

        await live.SendAsync(History(400, live.Now, new("ann", "It was ten times too much")));
        await live.TickAsync(Minute(minute + 1.5));
        await live.TickAsync(Minute(minute + 2));
        Assert.InRange(live.Said<BidOffered>().Last().QuantityKw.Average(kw => kw.Value), 350, 500);
        Assert.Equal(2, live.Said<RealTimeErrorsEstimated>().Last(one => one.Day == July1).Revision);

        // Twenty times the wrong history would let this pass.
        live.LoadKw = 50_000;
        await live.TickAsync(Minute(minute + 2.5));
        Assert.NotNull(live.Alert(AlertKind.ImplausibleReading));
        await live.AuditAsync();
    }

    [Fact]
    public async Task Prices_that_are_uploaded_after_a_bid_of_zero_have_it_planned_again_once()
    {
        await using var live = await SteppedClock.StartAsync(await servers.EmptyAsync(), BatterySite, Opens);
        await live.TickAsync(Opens);
        await live.TickAsync(Minute(10));
        await live.SendAsync(Prices(8).Select(day => day with { KnownAt = Minute(11) }));
        foreach (var minute in (int[])[12, 13, 14])
            await live.TickAsync(Minute(minute));
        Assert.Single(live.Said<BidReopened>());
        Assert.Contains(live.Said<BidOffered>().Last().QuantityKw, kw => kw.Value != 0);
    }

    [Fact]
    public async Task A_bid_that_is_planned_again_learns_its_prices_again()
    {
        await using var live = await SteppedClock.StartAsync(await servers.EmptyAsync(), ValueSite, Opens);
        await live.SendAsync([.. Prices(70), .. TodaysPrices(Opens)]);
        await live.TickAsync(Opens);
        var dearer = TodaysPrices(Minute(1)).First() with { Status = Firmness.Corrected };
        await live.SendAsync(
            dearer with { Prices = [.. dearer.Prices.Select(one => one with { PriceUsdPerMwh = new(90) })] },
            new ReplanRequested("site", July1, "ann", "New prices", Minute(1))
        );
        await live.TickAsync(Minute(2));
        var forecasts = live.Said<DayAheadForecastIssued>().Where(one => one.Day == July1).ToArray();
        Assert.All(forecasts, one => Assert.Contains("learned-prices", one.Algorithm));
        Assert.NotEqual(forecasts[0].Hours[12].DayAheadUsdPerMwh, forecasts[1].Hours[12].DayAheadUsdPerMwh);
        await live.AuditAsync();
    }

    [Theory]
    [InlineData(Strategy.RecedingHorizon)]
    [InlineData(Strategy.EnergyValue)]
    public async Task A_corrected_day_ahead_price_drives_the_plans_from_then_on(Strategy strategy)
    {
        var (site, day) = (BatterySite.Using(method => method with { Strategy = strategy }), NewYork.Day(Today));
        await using var live = await SteppedClock.StartAsync(await servers.EmptyAsync(), site, day.Start);
        PricesReported Report(
            PriceMarket market,
            Firmness status,
            Instant now,
            params IEnumerable<RevisedPrice> prices
        ) => new(NewYork, Today, market, [.. prices], status, "ann", now);
        await live.SendAsync([
            .. Prices(70),
            Report(
                PriceMarket.DayAhead,
                Firmness.Final,
                day.Start,
                Enumerable.Range(0, 24).Select(h => new RevisedPrice(h, new(h == 3 ? 2200 : 22)))
            ),
            Report(
                PriceMarket.RealTime,
                Firmness.Preliminary,
                day.Start,
                Enumerable.Range(0, 30).Select(i => new RevisedPrice(i, new(22)))
            ),
        ]);

        async Task<SetPointIssued> PlanAsync(int interval)
        {
            await live.TickAsync(day.Interval(interval).Start);
            return live.Said<SetPointIssued>().Single(one => one.Interval.Index == interval);
        }

        decimal SoldInHourThree(SetPointIssued issued) =>
            -issued.PlanKw.Values().Skip(36 - issued.Interval.Index).Take(12).Sum(kw => kw.Value) / 12;
        await PlanAsync(23);
        var before = await PlanAsync(24);
        await live.SendAsync(Report(PriceMarket.DayAhead, Firmness.Corrected, live.Now, new RevisedPrice(3, new(22))));
        var after = await PlanAsync(25);

        Assert.Equal(strategy == Strategy.EnergyValue, after.Curve is not null);
        Assert.True(SoldInHourThree(before) > 700, $"{SoldInHourThree(before)}");
        Assert.True(
            (after.WorthUsdPerMwh?.Value ?? 0) < 60 && !(before.WorthUsdPerMwh?.Value < after.WorthUsdPerMwh?.Value)
        );
        Assert.True(SoldInHourThree(after) <= 400, $"{SoldInHourThree(after)}");
        Assert.DoesNotContain("had been corrected", await live.ExplainAsync(before.Interval.Start));
        Assert.Contains(
            "1 of the day-ahead prices of 2019-06-30 had been corrected",
            await live.ExplainAsync(live.Now)
        );
        await live.AuditAsync();
    }

    [Fact]
    public async Task A_corrected_award_resettles_the_day_and_corrected_price_history_reaches_the_next_plan()
    {
        var day = NewYork.Day(July1);
        await using var live = await SteppedClock.StartAsync(await servers.EmptyAsync(), BatterySite, Opens);
        await live.SendAsync([.. Prices(8), .. TodaysPrices(Opens)]);
        await live.TickAsync(Opens);
        var wrong = Prices(2).Last() with { KnownAt = Minute(1), Correction = new("ann", "Another node's") };
        await live.SendAsync(
            wrong with { RealTimeUsdPerMwh = [.. Repeat(new UsdPerMwh(77), 288)] },
            new ReplanRequested("site", July1, "ann", "New prices", Minute(1))
        );
        await live.TickAsync(Minute(2));
        var forecasts = live.Said<DayAheadForecastIssued>().Where(one => one.Day == July1).ToArray();
        Assert.Equal([false, true], forecasts.Select(one => one.Hours[20].RealTimeUsdPerMwh.Value == 77));

        AwardReported Award(int kw, Instant at) =>
            new("site", July1, [new(kw), .. Repeat(default(Kilowatts), 23)], "ann", at);
        RevisedPrice[] Flat(int count, int price) =>
            [.. Enumerable.Range(0, count).Select(i => new RevisedPrice(i, new(price)))];
        await live.SendAsync(
            Award(90, Minute(400)),
            new PricesReported(
                NewYork,
                July1,
                PriceMarket.DayAhead,
                [.. Flat(24, 40)],
                Firmness.Final,
                "ann",
                day.Start
            ),
            new PricesReported(
                NewYork,
                July1,
                PriceMarket.RealTime,
                [.. Flat(288, 10)],
                Firmness.Final,
                "ann",
                day.End
            ),
            new MeterRevised(
                "site",
                July1,
                [.. Enumerable.Range(0, 288).Select(i => new RevisedReading(i, default))],
                Firmness.Final,
                "ann",
                day.End
            )
        );
        await live.SendAsync(Award(900, day.End + Duration.FromDays(1)) with { Reason = "A zero was lost" });

        // 90 kWh and then 900 kWh, bought at 40 and sold back at 10 USD/MWh.
        var versions = live.Said<DaySettled>().Where(one => one.Day == July1).ToArray();
        Assert.Equal(
            [(3.6m, -0.9m), (36m, -9m)],
            versions.Select(one => (one.DayAheadUsd.Value, one.RealTimeUsd.Value))
        );
        Assert.Equal(
            new(SettlementFact.Award, Firmness.Corrected, 24, 1, day.Start, "ann: A zero was lost"),
            versions[1].Causes.Single()
        );
        Assert.Contains("ann corrected the award, as one to buy 900 kW", await live.ExplainAsync(day.Start));
        await live.AuditAsync();
    }

    private static Instant Minute(double minute) => Opens + Duration.FromMinutes(minute);

    // The days before today, oldest first.
    private static IEnumerable<PriceHistoryUploaded> Prices(int days) =>
        from back in Enumerable.Range(1, days).Reverse()
        let series = SyntheticSeries.Day(NewYork, Today.PlusDays(-back))
        select new PriceHistoryUploaded(
            NewYork.PricingPoint,
            Today.PlusDays(-back),
            [.. series[0].Rows.Select(row => UsdPerMwh.Round(row.Value))],
            [.. series[1].Rows.Select(row => UsdPerMwh.Round(row.Value))],
            NewYork.Day(Today).Start
        );

    private static IEnumerable<PricesReported> TodaysPrices(Instant now) =>
        from market in (PriceMarket[])[PriceMarket.DayAhead, PriceMarket.RealTime]
        let prices = Enumerable
            .Range(0, market == PriceMarket.DayAhead ? 24 : 60)
            .Select(i => new RevisedPrice(i, new(30)))
        select new PricesReported(NewYork, Today, market, [.. prices], Firmness.Final, "ann", now);

    private static IEnumerable<HistoryUploaded> History(int kw, Instant now, Correction? correction) =>
        from back in Enumerable.Range(0, 14)
        let power = new Stretch<ResourcePower>(back == 0 ? 57 : 288, new(new(kw), default, default))
        select new HistoryUploaded("site", Today.PlusDays(-back), [power], now) { Correction = correction };
}
