namespace Kilobid.Contracts;

/// <summary>
/// Some or all of a product's day-ahead prices for a day, in USD for each MW that is held for an hour. A firmer price
/// replaces one that was published before.
/// </summary>
/// <param name="Prices">By hour. Empty says that the product has none on that day.</param>
/// <param name="Source">Where they came from, for a statement's cause; null for a first publication.</param>
[WireName("ancillary-prices-published.v1")]
public sealed record AncillaryPricesPublished(
    PricingPoint PricingPoint,
    LocalDate Day,
    string Product,
    ImmutableArray<RevisedPrice> Prices,
    Firmness Status,
    string? Source,
    Instant KnownAt
) : IDayMessage, IPriceEvent;

/// <param name="PricesUsdPerMwh">For each hour of a past day.</param>
public sealed record ProductHistory(string Product, ImmutableArray<UsdPerMwh> PricesUsdPerMwh);

/// <summary>What is expected of a product's price in one hour.</summary>
/// <param name="MeanUsdPerMwh">Spikes put it above the median.</param>
public sealed record ProductForecast(string Product, UsdPerMwh MeanUsdPerMwh, Quantiles<UsdPerMwh> QuantilesUsdPerMwh);
