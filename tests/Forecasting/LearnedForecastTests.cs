using Kilobid.Backtesting.Scoring;
using Kilobid.Forecasting.Decisions;
using Kilobid.Gateway.Adapters;
using Kilobid.TimeSeries;

namespace Kilobid.Tests.Forecasting;

public sealed class LearnedForecastTests
{
    private const string BothLearned = "learned-prices.1+learned-net-load.1";

    private static readonly Site Learning = FullSite.Using(m => m with { Forecasts = ForecastKind.Learned }) with
    {
        Market = NewYork with { RealTimeMinutes = 60 },
    };

    [Theory]
    [InlineData(Strategy.EnergyValue, null, Knowledge.Causal, Scenario.Stochastic, true)]
    [InlineData(Strategy.EnergyValue, ForecastKind.Persistence, Knowledge.Causal, Scenario.Stochastic, false)]
    [InlineData(Strategy.RecedingHorizon, null, Knowledge.Causal, Scenario.Stochastic, false)]
    [InlineData(Strategy.NoStorage, ForecastKind.Learned, Knowledge.Causal, Scenario.Deterministic, true)]
    [InlineData(Strategy.EnergyValue, ForecastKind.Learned, Knowledge.Paper, Scenario.Stochastic, false)]
    [InlineData(Strategy.EnergyValue, ForecastKind.Learned, Knowledge.Causal, Scenario.Perfect, false)]
    public void The_strategy_chooses_the_forecasts_unless_told_and_hindsight_never_learns(
        Strategy strategy,
        ForecastKind? forecasts,
        Knowledge knowledge,
        Scenario scenario,
        bool learns
    )
    {
        var site = FullSite.Using(m =>
            m with
            {
                Strategy = strategy,
                Forecasts = forecasts,
                Knowledge = knowledge,
                Scenario = scenario,
            }
        );
        Assert.Equal(
            (learns, learns ? MarginKind.Empirical : MarginKind.Normal),
            (ForecastRules.LearnsPrices(site), site.Method.MarginInUse)
        );
    }

    [Fact]
    public void Nothing_published_after_bidding_opens_changes_a_forecast() => Seeded.Check(30, random =>
        {
            var site = random.Site().Using(m => m with { Forecasts = ForecastKind.Learned, Horizon = 1 });
            site = site with { Market = site.Market with { BidDeadline = new(random.Pick(0, 1, 2, 3, 10), 30) } };
            var day = random.Pick(July1, SpringForward, FallBack).PlusDays(random.Next(3));
            var (series, opens) = (History(site, day, 30, random.Next()), site.Market.BiddingOpens(day));
            string Spoilt(Instant after) =>
                Made(
                    series.Changed(
                        (kind, span, value) =>
                            (
                                kind == SeriesKind.DayAheadPrice
                                    ? site.Market.ResultsDue(site.Market.IntervalAt(span.Start).Day)
                                    : Instant.Min(span.End, span.Start + site.Market.IntervalLength)
                            ) > after
                                ? random.Between(0, 140)
                                : value
                    )
                );
            string Made(Series[] data)
            {
                var recording = Synthetic.Record(site, new(day, day), data);
                return AsJson(Forecast(recording, day)) + AsJson(PriceForecasts(recording, day));
            }

            Assert.Contains("learned-prices", Made(series));
            Assert.Equal(Made(series), Spoilt(opens));
            Assert.NotEqual(Made(series), Spoilt(opens - Duration.FromHours(2)));
        });

    [Fact]
    public void A_day_has_one_forecast_whenever_the_period_began()
    {
        var series = History(Learning, July1, PriceForecaster.HistoryDays + 20);
        var recording = Synthetic.Record(Learning, new(July1.PlusDays(-5), July1), series);
        var forecaster = new DayAheadForecaster(Learning, recording.Basis, Past.Of(recording));
        var last = recording.Period.Select(forecaster.Forecast).ToArray()[^1];
        Assert.Equal(AsJson(Forecast(Synthetic.Record(Learning, new(July1, July1), series), July1)), AsJson(last));
    }

    [Theory]
    [InlineData(11, "persistence.1", 2)]
    [InlineData(16, "persistence.1", 2)]
    [InlineData(17, "learned-prices.1+persistence.1", 1)]
    [InlineData(21, "learned-prices.1+persistence.1", 1)]
    [InlineData(22, BothLearned, 0)]
    public void With_little_history_persistence_stands_in_and_says_so(int days, string algorithm, int warnings)
    {
        var series = History(Learning, July1, days);
        var recording = Synthetic.Record(Learning, new(July1, July1), series);
        var forecast = Forecast(recording, July1);
        var persisted = Forecast(Synthetic.Record(ForecastScores.Baseline(Learning), new(July1, July1), series), July1);
        Assert.Equal(algorithm, forecast.Algorithm);
        Assert.Equal(warnings, recording.Warnings.Count(warning => warning.Contains("Persistence stands in")));
        Assert.Equal(warnings > 0, forecast.Hours[12].NetLoadKw == persisted.Hours[12].NetLoadKw);
        Assert.Equal(warnings > 1, forecast.Hours[12].DayAheadUsdPerMwh == persisted.Hours[12].DayAheadUsdPerMwh);
    }

    [Fact]
    public void A_replay_waits_for_an_old_day_and_a_live_site_does_without_it()
    {
        var recording = Synthetic.Record(Learning, new(July1, July1), History(Learning, July1, 70));
        var (past, live) = (Past.Of(recording), new ForecastBasis(recording.Basis.HistoryFrom));
        past[July1.PlusDays(-50)].Power = null;
        Assert.Null(new DayAheadForecaster(Learning, recording.Basis, past).Forecast(July1));

        var forecast = new DayAheadForecaster(Learning, live, past).Forecast(July1)!;
        Assert.Equal((BothLearned, 1, null), (forecast.Algorithm, forecast.IncompleteDays, forecast.Fallback));
    }

    [Fact]
    public void It_waits_for_this_mornings_load_until_it_has_to_make_do()
    {
        var site = Learning with { Solar = null, Wind = null };
        var recording = Synthetic.Record(site, new(July1, July1));
        var (past, live) = (Past.Of(recording), new ForecastBasis(recording.Basis.HistoryFrom));
        past[July1.PlusDays(-1)].Power!.LoadKw[3] = double.NaN;
        Assert.Null(new DayAheadForecaster(site, live, past).Forecast(July1));

        var forecast = new DayAheadForecaster(site, live, past, makeDo: true).Forecast(July1)!;
        Assert.Equal((BothLearned, FallbackAction.OlderHistory), (forecast.Algorithm, forecast.Fallback!.Action));
    }

    [Fact]
    public void Prices_skip_an_old_day_that_is_not_whole_and_need_only_the_eves_day_ahead_ones()
    {
        var recording = Synthetic.Record(Learning, new(July1, July1));
        string Without(int back, Action<PastDay> remove)
        {
            var past = Past.Of(recording);
            remove(past[July1.PlusDays(-back)]);
            return AsJson(new PriceForecaster(Learning.Market, past).Forecast(July1, July1.PlusDays(-40)));
        }

        var partial = Without(9, day => day.RealTimePrices = day.RealTimePrices[..20]);
        Assert.Equal(Without(9, day => (day.DayAheadPrices, day.RealTimePrices) = ([], [])), partial);
        Assert.NotEqual(Without(9, _ => { }), partial);
        Assert.NotEqual("null", Without(2, day => day.DayAheadPrices = []));
        Assert.NotEqual("null", Without(1, day => day.RealTimePrices = []));
        Assert.Equal("null", Without(1, day => day.DayAheadPrices = []));
    }

    [Fact]
    public void Prices_read_no_day_before_the_first_that_they_are_given()
    {
        var series = History(Learning, July1, 60);
        var (first, past) = (July1.PlusDays(-30), Past.Of(Synthetic.Record(Learning, new(July1, July1), series)));
        var before = AsJson(new PriceForecaster(Learning.Market, past).Forecast(July1, first));
        past[first.PlusDays(-1)].DayAheadPrices = Repeat(900.0, 24);
        Assert.Equal(before, AsJson(new PriceForecaster(Learning.Market, past).Forecast(July1, first)));
        Assert.NotEqual(before, AsJson(new PriceForecaster(Learning.Market, past).Forecast(July1, first.PlusDays(-1))));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(12.5)]
    [InlineData(-40)]
    public void A_constant_series_is_forecast_exactly(decimal value)
    {
        var site = Learning with { Solar = null, Wind = null };
        var series = History(site, July1, 40).Changed((_, _, _) => (double)value);
        var exact = new HourForecast(new(value), default, new(value), new(value))
        {
            NetLoadErrorQuantilesKw = Quantiles.Of(new double[9], Kilowatts.Round),
            SpreadUsdPerMwh = default(UsdPerMwh),
        };
        Assert.Equal(Repeat(exact, 24), Forecast(Synthetic.Record(site, new(July1, July1), series), July1).Hours);
    }

    [Theory]
    [InlineData(3, 10, new[] { 100, 101, 103, 104 }, 23)]
    [InlineData(11, 3, new[] { 100, 101, 101, 102 }, 25)]
    [InlineData(11, 5, new[] { 100, 101, 102, 103 }, 24)]
    public void Hours_keep_to_the_clock_when_it_changes(int month, int date, int[] first, int hours)
    {
        var (site, day) = (Learning with { Solar = null, Wind = null }, new LocalDate(2019, month, date));
        var series = History(site, day, 40).Changed((_, span, _) => 100 + span.Start.InZone(NewYork.TimeZone).Hour);
        var forecast = Forecast(Synthetic.Record(site, new(day, day), series), day);
        Assert.Equal((BothLearned, hours), (forecast.Algorithm, forecast.Hours.Length));
        Assert.Equal(first, forecast.Hours[..4].Select(hour => (int)Math.Round(hour.NetLoadKw.Value)));
        Assert.Equal(first, forecast.Hours[..4].Select(hour => (int)Math.Round(hour.DayAheadUsdPerMwh.Value)));
    }

    [Theory]
    [InlineData("America/New_York", 200)]
    [InlineData("Europe/London", 800)]
    public void The_fourth_of_July_is_a_day_off_only_in_the_United_States(string zone, int loadKw)
    {
        var market = Learning.Market with { TimeZone = DateTimeZoneProviders.Tzdb[zone] };
        var (site, day) = (Learning with { Market = market, Solar = null, Wind = null }, new LocalDate(2019, 7, 4));
        var series = History(site, day, 30)
            .Changed((_, span, _) => span.Start.InZone(market.TimeZone).DayOfWeek >= IsoDayOfWeek.Saturday ? 200 : 800);
        Assert.Equal(loadKw, Forecast(Synthetic.Record(site, new(day, day), series), day).Hours[12].NetLoadKw.Value);
    }

    [Fact]
    public void Solar_is_nothing_by_night_and_never_draws_power()
    {
        var site = Learning with { HasLoad = false, Wind = null };
        var hours = Forecast(Synthetic.Record(site, new(July1, July1)), July1).Hours;
        Assert.Equal((0, 0), (hours[1].NetLoadKw.Value, hours[1].NetLoadErrorQuantilesKw!.P1.Value));
        Assert.True(hours[12].NetLoadKw.Value < 0);
        Assert.All(hours, hour => Assert.True((hour.NetLoadKw + hour.NetLoadErrorQuantilesKw!.P99).Value <= 0));
    }

    [Fact]
    public void The_empirical_margin_holds_for_skewed_errors_where_the_normal_one_does_not()
    {
        var (site, random) = (Learning with { Solar = null, Wind = null }, new Random(3));
        var period = new DateInterval(July1.PlusDays(-59), July1);
        var series = History(site, July1, 120).Changed((_, _, _) => 500 - (50 * Math.Log(1 - random.NextDouble())));
        var scores = ForecastScores.Of(
            Synthetic.Record(site, period, series),
            Synthetic.Record(ForecastScores.Baseline(site), period, series),
            Cancel
        );
        var normal = ForecastScores.Of(
            Synthetic.Record(site.Using(m => m with { Margin = MarginKind.Normal }), period, series),
            Synthetic.Record(ForecastScores.Baseline(site), period, series),
            Cancel
        );
        Assert.InRange(scores.Coverage, 0.983, 0.997);
        Assert.InRange(normal.Coverage, 0.9, 0.975);
        Assert.InRange(scores.NetLoad.Ratio!.Value, 0.6, 0.8);
    }

    [Fact]
    public void What_a_vendor_gives_takes_our_quantiles_or_our_spread_with_it()
    {
        var ours = Forecast(Synthetic.Record(Learning, new(July1, July1)), July1);
        HourForecast Over(VendorHour given) =>
            new VendorForecastReceived("site", July1, "vendor", default, [.. Repeat(given, 24)], default)
                .Over(ours, Learning)!
                .Hours[0];
        var error = new ForecastError(new(1), new(2));
        Assert.Equal(
            ours.Hours[0] with
            {
                NetLoadKw = new(7),
                NetLoadError = error,
                NetLoadErrorQuantilesKw = null,
            },
            Over(new(new(7), error))
        );
        Assert.Equal(
            ours.Hours[0] with
            {
                RealTimeUsdPerMwh = new(99),
                SpreadUsdPerMwh = null,
            },
            Over(new(RealTimeUsdPerMwh: new(99)))
        );
    }

    [Fact]
    public void PriceForecasts_survive_json_and_stand_in_for_the_forecasters_own()
    {
        var recording = Synthetic.Record(Learning, new(July1, July1));
        var stored = System.Text.Json.JsonSerializer.Deserialize<ImmutableArray<HourOutlook>>(
            AsJson(PriceForecasts(recording, July1)),
            ContractJson.Options
        );
        DayAheadForecastIssued With(ImmutableArray<HourOutlook>? given) =>
            new DayAheadForecaster(Learning, recording.Basis, Past.Of(recording), priceForecasts: _ => given).Forecast(
                July1
            )!;
        Assert.Equal(AsJson(Forecast(recording, July1)), AsJson(With(stored)));
        Assert.Equal("persistence.1+learned-net-load.1", With(null).Algorithm);
    }

    private static Series[] History(Site site, LocalDate day, int days, int seed = 1) =>
        SyntheticSeries.Make(
            site.Market.TimeZone,
            new(day.PlusDays(-days), day.PlusDays(2)),
            site.Market.RealTimeMinutes,
            seed
        );

    private static DayAheadForecastIssued Forecast(Recording recording, LocalDate day) =>
        new DayAheadForecaster(recording.Site, recording.Basis, Past.Of(recording)).Forecast(day)!;

    private static ImmutableArray<HourOutlook>? PriceForecasts(Recording recording, LocalDate day) =>
        new PriceForecaster(recording.Site.Market, Past.Of(recording)).Forecast(day, recording.Basis.PricesFrom!.Value);
}
