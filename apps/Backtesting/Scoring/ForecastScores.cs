using Kilobid.Forecasting.Decisions;
using Kilobid.Optimization;
using Kilobid.TimeSeries;

namespace Kilobid.Backtesting.Scoring;

/// <summary>Makes a period's day-ahead forecasts as a backtest does, and scores them and causal persistence.</summary>
internal sealed class ForecastScores
{
    private static readonly double[] LevelScores = [.. Quantiles.Levels.Select(ChanceConstraint.ScoreOf)];

    private int _held;
    private int _heldByPersistence;

    private ForecastScores(Recording recording) => (Site, Period) = (recording.Site, recording.Period);

    public Site Site { get; }

    public DateInterval Period { get; }

    public Score DayAheadPrice { get; } = new();

    public Score RealTimePrice { get; } = new();

    public Score NetLoad { get; } = new();

    /// <summary>Of the hours that have a price and a forecast, for each product with any.</summary>
    public OrderedDictionary<string, Score> Products { get; } = [];

    public int Hours { get; private set; }

    /// <summary>The share of hours in which net load stayed at or under forecast + the margin for α.</summary>
    public double Coverage => (double)_held / Hours;

    public double PersistenceCoverage => (double)_heldByPersistence / Hours;

    /// <param name="baseline">The same days, recorded for <see cref="Baseline"/>.</param>
    public static ForecastScores Of(Recording recording, Recording baseline, CancellationToken cancel = default)
    {
        var (scores, site, past) = (new ForecastScores(recording), recording.Site, Past.Of(recording));
        var prices = new PriceForecaster(site.Market, past);
        ImmutableArray<HourOutlook>? priceForecasts = null;
        var ours = new DayAheadForecaster(site, recording.Basis, past, makeDo: false, _ => priceForecasts, _ => null);
        var products = site
            .Products.Select(one => (one.Name, new ProductForecaster(site.Market, past, one.Name)))
            .ToArray();
        var persistence = new DayAheadForecaster(baseline.Site, baseline.Basis, Past.Of(baseline));
        foreach (var date in recording.Period)
        {
            cancel.ThrowIfCancellationRequested();
            if (ForecastRules.LearnsPrices(site) && recording.Basis.PricesFrom is { } pricesFrom)
                priceForecasts = prices.Forecast(date, pricesFrom);
            var vendor = recording.Vendor.InTime(site.Market, date);
            if ((vendor.Over(ours.Forecast(date), site), persistence.Forecast(date)) is not ({ } made, { } persisted))
                throw new InvalidOperationException($"The recording lacks history that {date.Text()} reads.");
            scores.AddPrices(past[date], made, persisted, priceForecasts, vendor);
            scores.AddNetLoad(past[date], made, persisted, baseline.Site.Method);
            foreach (var (product, forecaster) in products)
            {
                if (
                    past[date].AncillaryPrices.ContainsKey(product)
                    && forecaster.Forecast(date, ForecastRules.ProductRuleOf(site)) is { } own
                    && forecaster.Forecast(date, ProductRule.LastWeek) is { } plain
                )
                {
                    scores.AddProduct(past[date], product, own, plain);
                }
            }
        }

        return scores;
    }

    /// <summary>The site with causal persistence and its normal margin.</summary>
    public static Site Baseline(Site site) =>
        site with
        {
            Method = new()
            {
                Strategy = Strategy.NoStorage,
                Scenario = site.Method.Scenario == Scenario.Stochastic ? Scenario.Stochastic : Scenario.Deterministic,
                Alpha = site.Method.Alpha,
                Horizon = 1,
            },
        };

    private void AddPrices(
        PastDay day,
        DayAheadForecastIssued made,
        DayAheadForecastIssued persisted,
        ImmutableArray<HourOutlook>? priceForecasts,
        VendorForecastReceived? vendor
    )
    {
        foreach (var (h, hour) in made.Hours.Index())
        {
            // Our quantiles are not those of a vendor's price.
            var (expected, given) = (priceForecasts?[h], vendor?.Hours[h]);
            DayAheadPrice.Add(
                day.DayAheadPrice(h),
                Price(hour.DayAheadUsdPerMwh, given?.DayAheadUsdPerMwh, expected?.DayAheadQuantilesUsdPerMwh),
                new(persisted.Hours[h].DayAheadUsdPerMwh.ToDouble())
            );
            RealTimePrice.Add(
                UsdPerMwh.Snap(day.HourlyRealTimePrice(h)),
                Price(hour.RealTimeUsdPerMwh, given?.RealTimeUsdPerMwh, expected?.RealTimeQuantilesUsdPerMwh),
                new(persisted.Hours[h].RealTimeUsdPerMwh.ToDouble())
            );
        }

        static Guess Price(UsdPerMwh price, UsdPerMwh? given, Quantiles<UsdPerMwh>? quantiles) =>
            new(price.ToDouble(), given is null ? quantiles?.ToArray().Select(one => one.ToDouble()).ToArray() : null);
    }

    private void AddProduct(
        PastDay day,
        string product,
        ImmutableArray<ProductForecast> ours,
        ImmutableArray<ProductForecast> lastWeek
    )
    {
        Products.TryAdd(product, new());
        for (var h = 0; h < ours.Length; h++)
            Products[product].Add(day.AncillaryPrice(product, h), Median(ours[h]), Median(lastWeek[h]));

        static Guess Median(ProductForecast forecast) =>
            new(
                forecast.QuantilesUsdPerMwh.P50.ToDouble(),
                Array.ConvertAll(forecast.QuantilesUsdPerMwh.ToArray(), one => one.ToDouble())
            );
    }

    private void AddNetLoad(PastDay day, DayAheadForecastIssued made, DayAheadForecastIssued persisted, Method baseline)
    {
        var (chance, normal) = (new ChanceConstraint(Site.Method), new ChanceConstraint(baseline));
        foreach (var (h, hour) in made.Hours.Index())
        {
            var (actual, old) = (
                Site.HasNetLoad ? Kilowatts.Snap(day.HourlyLoad(h) - day.HourlyGeneration(h)) : 0,
                persisted.Hours[h]
            );
            NetLoad.Add(actual, Power(hour, chance), Power(old, normal));
            _held += actual <= At(hour, chance, chance.Score) ? 1 : 0;
            _heldByPersistence += actual <= At(old, normal, normal.Score) ? 1 : 0;
            Hours++;
        }

        static double At(HourForecast hour, ChanceConstraint chance, double score) =>
            Kilowatts.Snap(hour.NetLoadKw.ToDouble() + chance.ErrorAt(hour, score));

        static Guess Power(HourForecast hour, ChanceConstraint chance) =>
            new(hour.NetLoadKw.ToDouble(), Array.ConvertAll(LevelScores, score => At(hour, chance, score)));
    }
}
