using Kilobid.Forecasting.Decisions;

namespace Kilobid.Tests.Forecasting;

public sealed class ProductForecastTests
{
    private const string Reserve = "reserve";

    private static readonly Site Site = ValueSite with
    {
        AncillaryServices = [new(Reserve, ServiceDirection.Up, 60, 0)],
    };

    [Theory]
    [InlineData(ForecastKind.Learned)]
    [InlineData(ForecastKind.Persistence)]
    public void A_forecast_reads_the_day_before_to_its_last_hour_and_nothing_later(ForecastKind kind)
    {
        var (site, period) = (Site.Using(method => method with { Forecasts = kind }), new DateInterval(July1, July1));
        string WithSpikeFrom(Instant from)
        {
            var series = Synthetic
                .Around(site, period)
                .Changed((of, span, price) => of.IsAncillary && span.Start >= from ? price + 500 : price);
            var recording = Synthetic.Record(site, period, series);
            return AsJson(new DayAheadForecaster(site, recording.Basis, Past.Of(recording)).Forecast(July1));
        }

        var (plain, midnight) = (WithSpikeFrom(Instant.MaxValue), NewYork.Day(July1).Start);
        Assert.Contains("+ancillary-prices.1", plain.Replace("\\u002B", "+"));
        Assert.Equal(plain, WithSpikeFrom(midnight));
        Assert.NotEqual(plain, WithSpikeFrom(midnight - Duration.FromHours(1)));
    }

    [Fact]
    public void From_any_history_quantiles_rise_from_zero_or_more_and_stay_under_twice_the_highest_price() =>
        Seeded.Check(60, random =>
        {
            var (date, usual) = (random.Pick(July1, SpringForward, FallBack.PlusDays(1)), random.Pick(0, 0.05, 8, 900));
            var past = History(date, random.Pick(1, 2, 8, 9, 60), _ =>
                random.Next(40) == 0 ? random.Pick(-3, 5000) : usual * random.NextDouble()
            );
            var hours = Forecast(past, date, ProductRule.Learned)!.Value;
            Assert.Equal(NewYork.Day(date).Hours, hours.Length);
            foreach (var hour in hours)
            {
                var quantiles = hour.QuantilesUsdPerMwh.ToArray().Select(price => price.Value).ToArray();
                Assert.Equal(quantiles.Order(), quantiles);
                Assert.All([.. quantiles, hour.MeanUsdPerMwh.Value], price => Assert.InRange(price, 0, 10_001));
            }
        });

    [Fact]
    public void The_expected_price_is_mostly_that_of_recent_days_of_which_the_last_counts_most()
    {
        // Ages 1 and 16 count as 1 and 1/32: (10 + 340 / 32) / (33 / 32) = 20. Then 0.2 × 5 + 0.8 × 20.
        double[]? PricesOn(LocalDate day) =>
            day == July1.PlusDays(-1) ? Repeat(10.0, 24)
            : day == July1.PlusDays(-16) ? Repeat(340.0, 24)
            : null;
        Assert.Equal(17, ExpectedPrice.Of(July1, Repeat(5.0, 24), PricesOn)[0], 1e-9);
    }

    [Fact]
    public void One_day_gives_its_prices_as_the_median_with_room_above_and_a_price_that_never_moves_needs_none()
    {
        var first = Forecast(History(July1, 1, hour => 10 + hour), July1, ProductRule.Learned)!.Value[2];
        Assert.Equal(12, first.QuantilesUsdPerMwh.P50.Value);
        Assert.InRange(first.QuantilesUsdPerMwh.P90.Value, 18, 30);
        var flat = Forecast(History(July1, 30, _ => 4), July1, ProductRule.Learned)!.Value[2];
        Assert.Equal((4, 4), (flat.QuantilesUsdPerMwh.P1.Value, flat.QuantilesUsdPerMwh.P99.Value));
    }

    [Fact]
    public void The_plain_rule_is_the_last_seven_days_and_a_week_without_prices_leaves_a_product_out()
    {
        var back = 0;
        var past = History(July1, 9, hour => hour == 0 ? ++back : back);
        var (_, mean, quantiles) = Forecast(past, July1, ProductRule.LastWeek)!.Value[5];
        Assert.Equal((4, 1, 4, 7), (mean.Value, quantiles.P10.Value, quantiles.P50.Value, quantiles.P90.Value));
        Assert.NotNull(Forecast(past, July1.PlusDays(6), ProductRule.Learned));
        Assert.Null(Forecast(past, July1.PlusDays(7), ProductRule.Learned));
    }

    [Fact]
    public void In_any_order_a_publication_outranks_history_and_only_a_live_forecast_takes_a_correction()
    {
        var (point, now) = (NewYork.PricingPoint, NewYork.ResultsDue(July1));
        ImmutableArray<RevisedPrice> day = [.. Enumerable.Range(0, 24).Select(hour => new RevisedPrice(hour, new(2)))];
        var published = new AncillaryPricesPublished(point, July1, Reserve, day, Firmness.Final, null, now);
        var corrected = published with { Prices = [new(1, new(3))], Status = Firmness.Corrected, Source = "notice" };
        var history = new AncillaryHistoryLoaded(point, July1, Reserve, [.. Repeat(new UsdPerMwh(1), 24)], now);
        Seeded.Check(20, random =>
        {
            var (state, past) = (new AncillaryPriceDay(), new Past(NewYork)[July1]);
            foreach (var step in Enumerable.Range(0, 6).OrderBy(_ => random.Next()))
                When(ref state, one => step < 2 ? one.Decide(history) : one.Decide(step < 4 ? published : corrected));
            state.CopyTo(past, [Reserve], isCorrected: false);
            Assert.Equal((2, 2), (past.AncillaryPrice(Reserve, 0), past.AncillaryPrice(Reserve, 1)));
            state.CopyTo(past, [Reserve], isCorrected: true);
            Assert.Equal((2, 3), (past.AncillaryPrice(Reserve, 0), past.AncillaryPrice(Reserve, 1)));
        });
    }

    [Fact]
    public void A_vendors_prices_keep_the_products_and_drop_our_mean_of_their_price()
    {
        var recording = Synthetic.Record(Site, new(July1, July1));
        var ours = new DayAheadForecaster(Site, recording.Basis, Past.Of(recording)).Forecast(July1)!;
        var hours = Repeat(new VendorHour(null, null, new UsdPerMwh(40)), 24);
        var vendor = new VendorForecastReceived(Site.Name, July1, "vendor", ours.KnownAt, [.. hours], ours.KnownAt);
        var hour = vendor.Over(ours, Site)!.Hours[0];
        Assert.NotNull(ours.Hours[0].MeanDayAheadUsdPerMwh);
        Assert.Null(hour.MeanDayAheadUsdPerMwh);
        Assert.Equal(Reserve, Assert.Single(hour.Products!.Value).Product);
    }

    private static ImmutableArray<ProductForecast>? Forecast(Past past, LocalDate date, ProductRule rule) =>
        new ProductForecaster(NewYork, past, Reserve).Forecast(date, rule);

    // From the day before backwards.
    private static Past History(LocalDate date, int days, Func<int, double> priceOf)
    {
        var past = new Past(NewYork);
        foreach (var day in Enumerable.Range(1, days).Select(back => past[date.PlusDays(-back)]))
        {
            double[] prices = [.. Enumerable.Range(0, day.Day.Hours).Select(priceOf)];
            day.AncillaryPrices = day.AncillaryPrices.Add(Reserve, prices);
        }

        return past;
    }
}
