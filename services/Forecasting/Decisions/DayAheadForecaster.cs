namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// A site's forecast for a delivery day: persistence, with what has been learned in its place if the method asks for
/// that and there is history enough.
/// </summary>
/// <param name="makeDo">Where history is missing, do without it in place of giving no forecast.</param>
/// <param name="priceForecasts">The location's learned prices for a day. If left out, it learns them itself.</param>
/// <param name="productForecasts">The same for a product, by hour.</param>
internal sealed class DayAheadForecaster(
    Site site,
    ForecastBasis basis,
    Past past,
    bool makeDo = false,
    Func<LocalDate, ImmutableArray<HourOutlook>?>? priceForecasts = null,
    Func<string, ImmutableArray<ProductForecast>?>? productForecasts = null
)
{
    /// <summary>How many days back it looks for a price or for generation when it makes do.</summary>
    public const int FurthestDays = 8;

    private readonly PersistenceForecaster _persistence = past.Algorithms.Persistence.Run.DayAhead(
        site,
        basis,
        past,
        makeDo
    );
    private readonly NetLoadForecaster _netLoad = past.Algorithms.NetLoad.Run(site, past);
    private readonly Dictionary<string, ProductForecaster> _products = [];
    private PriceForecaster? _prices;

    /// <summary>Null if something that it needs is not in the record.</summary>
    public DayAheadForecastIssued? Forecast(LocalDate date)
    {
        if (_persistence.Forecast(date) is not { } persisted)
            return null;
        var (netLoad, incompleteDays) = ((NetLoadForecast[]?)null, 0);
        if (ForecastRules.LearnsNetLoad(site) && basis.HistoryFrom <= date.PlusDays(-NetLoadForecaster.LeastDays))
        {
            var first = LocalDate.Max(basis.HistoryFrom, date.PlusDays(-NetLoadForecaster.HistoryDays));
            var incomplete = new DateInterval(first, date.PlusDays(-1))
                .Where(day => !_netLoad.HasArrived(day, persisted.KnownAt))
                .ToArray();
            if (!makeDo && incomplete is [.., var last] && last >= ForecastRules.AwaitedFrom(site, basis, date))
                return null;
            (netLoad, incompleteDays) = (_netLoad.Forecast(date, first), incomplete.Length);
        }

        var prices = ForecastRules.LearnsPrices(site) ? PriceForecasts(date) : null;
        var errors =
            netLoad is null && site.Method.MarginInUse == MarginKind.Empirical
                ? _persistence.QuantilesOfErrors(date)
                : null;
        var products = site
            .Products.Select(product => ProductForecasts(product.Name, date))
            .OfType<ImmutableArray<ProductForecast>>()
            .ToArray();
        var clock = past[date].Clock;
        var means = site.HasProducts && prices is { } learned ? MeanPrices(date, learned) : null;
        HourForecast WithProducts(HourForecast hour, int h) =>
            site.HasProducts
                ? hour with
                {
                    Products = [.. products.Select(one => new ProductPrice(one[h].Product, one[h].MeanUsdPerMwh))],
                    MeanDayAheadUsdPerMwh = means is null ? null : UsdPerMwh.Round(means[clock[h]]),
                }
                : hour;
        return persisted with
        {
            Hours =
            [
                .. persisted.Hours.Select(
                    (hour, h) => WithProducts(With(With(hour, netLoad?[clock[h]], errors?.Of(clock[h])), prices?[h]), h)
                ),
            ],
            Algorithm = past.Algorithms.NameFor(site, prices is not null, netLoad is not null),
            IncompleteDays = incompleteDays,
        };
    }

    private ImmutableArray<HourOutlook>? PriceForecasts(LocalDate date) =>
        priceForecasts is null
            ? (_prices ??= past.Algorithms.Prices.Run(site.Market, past)).Forecast(
                date,
                basis.PricesFrom ?? date.PlusDays(-PriceForecaster.HistoryDays)
            )
            : priceForecasts(date);

    // Prices are learned only if the eve has them.
    private double[] MeanPrices(LocalDate date, ImmutableArray<HourOutlook> learned) =>
        ExpectedPrice.Of(
            date,
            Hourly.Read(past[date], (_, hour) => learned[hour].DayAheadUsdPerMwh.ToDouble()),
            day =>
                !(day < basis.PricesFrom)
                && Hourly.Read(past[day], static (from, hour) => from.DayAheadPrice(hour)) is var prices
                && Hourly.AllKnown(prices)
                    ? prices
                    : null
        );

    private ImmutableArray<ProductForecast>? ProductForecasts(string product, LocalDate date)
    {
        if (productForecasts is not null)
            return productForecasts(product);
        if (!_products.TryGetValue(product, out var forecaster))
            _products[product] = forecaster = past.Algorithms.Products.Run(site.Market, past, product);
        return forecaster.Forecast(date, ForecastRules.ProductRuleOf(site));
    }

    private static HourForecast With(HourForecast hour, NetLoadForecast? learned, double[]? errorQuantiles) =>
        learned is var (kw, error, quantiles)
            ? hour with
            {
                NetLoadKw = kw,
                NetLoadError = error,
                NetLoadErrorQuantilesKw = quantiles,
            }
        : errorQuantiles is null ? hour
        : hour with
        {
            NetLoadErrorQuantilesKw = Quantiles.Of(errorQuantiles, Kilowatts.Round),
        };

    private static HourForecast With(HourForecast hour, HourOutlook? prices) =>
        prices is null
            ? hour
            : hour with
            {
                DayAheadUsdPerMwh = prices.DayAheadUsdPerMwh,
                RealTimeUsdPerMwh = prices.RealTimeUsdPerMwh,
                SpreadUsdPerMwh = prices.SpreadUsdPerMwh,
            };
}
