namespace Kilobid.Forecasting.Decisions;

/// <summary>A version of the paper's forecasts: before the bid, of their error by lead, and in each interval.</summary>
internal sealed record Persistence(
    Func<Site, ForecastBasis, Past, bool, PersistenceForecaster> DayAhead,
    Func<Site, ForecastBasis, Past, LeadErrorEstimator> LeadErrors,
    Func<Site, ForecastBasis, Past, LocalDate, RealTimeForecaster> RealTime
);

/// <summary>A version of the real-time net-load forecast: it adds its model to the errors of persistence.</summary>
/// <returns>Null if a day that it waits for is not in the record, unless it is to make do.</returns>
internal delegate RealTimeErrorsEstimated? NetLoadFit(
    Site site,
    ForecastBasis basis,
    Past past,
    DayAheadForecastIssued forecast,
    RealTimeErrorsEstimated ofPersistence,
    bool makeDo
);

internal sealed record ForecastAlgorithms(
    Algorithm<Persistence> Persistence,
    Algorithm<Func<Site, Past, NetLoadForecaster>> NetLoad,
    Algorithm<Func<Market, Past, PriceForecaster>> Prices,
    Algorithm<Func<Market, Past, PriceModelFitter>> PriceModel
)
{
    public static ForecastAlgorithms Latest { get; } =
        new(
            new Algorithm<Persistence>("persistence").Add(
                new(
                    (site, basis, past, makeDo) => new(site, basis, past, makeDo),
                    (site, basis, past) => new(site, basis, past),
                    (site, basis, past, day) => new(site, basis, past, day)
                )
            ),
            new Algorithm<Func<Site, Past, NetLoadForecaster>>("learned-net-load").Add((site, past) => new(site, past)),
            new Algorithm<Func<Market, Past, PriceForecaster>>("learned-prices").Add(
                (market, past) => new(market, past)
            ),
            new Algorithm<Func<Market, Past, PriceModelFitter>>("gap-chain").Add((market, past) => new(market, past))
        );

    /// <summary>The first version is persistence alone.</summary>
    public Algorithm<NetLoadFit> RealTimeNetLoad { get; init; } =
        new Algorithm<NetLoadFit>("real-time-net-load")
            .Add((_, _, _, _, errors, _) => errors)
            .Add(NetLoadModelFitter.Fit);

    public Algorithm<Func<Market, Past, string, ProductForecaster>> Products { get; init; } =
        new Algorithm<Func<Market, Past, string, ProductForecaster>>("ancillary-prices").Add(
            (market, past, product) => new(market, past, product)
        );

    public ForecastAlgorithms As(string recorded) =>
        new(Persistence.As(recorded), NetLoad.As(recorded), Prices.As(recorded), PriceModel.As(recorded))
        {
            RealTimeNetLoad = RealTimeNetLoad.As(recorded),
            Products = Products.As(recorded),
        };

    /// <summary>The name of a day-ahead forecast, which says what part of it fell back to persistence.</summary>
    public string NameFor(Site site, bool learnedPrices, bool learnedNetLoad) =>
        (learnedPrices, learnedNetLoad) switch
        {
            (false, false) => Persistence.Name,
            (true, false) => Prices.Name + (site.HasNetLoad ? $"+{Persistence.Name}" : ""),
            (false, true) => $"{Persistence.Name}+{NetLoad.Name}",
            (true, true) => $"{Prices.Name}+{NetLoad.Name}",
        } + (site.HasProducts ? $"+{Products.Name}" : "");
}
