namespace Kilobid.Forecasting.Decisions;

/// <summary>A version of the paper's forecasts: before the bid, of their error by lead, and in each interval.</summary>
internal sealed record Persistence(
    Func<Site, ForecastBasis, Past, bool, PersistenceForecaster> DayAhead,
    Func<Site, ForecastBasis, Past, LeadErrorEstimator> LeadErrors,
    Func<Site, ForecastBasis, Past, LocalDate, RealTimeForecaster> RealTime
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

    public ForecastAlgorithms As(string recorded) =>
        new(Persistence.As(recorded), NetLoad.As(recorded), Prices.As(recorded), PriceModel.As(recorded));

    /// <summary>The name of a day-ahead forecast, which says what part of it fell back to persistence.</summary>
    public string NameFor(Site site, bool learnedPrices, bool learnedNetLoad) =>
        (learnedPrices, learnedNetLoad) switch
        {
            (false, false) => Persistence.Name,
            (true, false) => Prices.Name + (site.HasNetLoad ? $"+{Persistence.Name}" : ""),
            (false, true) => $"{Persistence.Name}+{NetLoad.Name}",
            (true, true) => $"{Prices.Name}+{NetLoad.Name}",
        };
}
