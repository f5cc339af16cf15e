namespace Kilobid.Domain;

/// <summary>A product's prices of a day to forecast from, never to settle on. Of two, the later stands.</summary>
/// <param name="PricesUsdPerMwh">By hour. Empty says that the product has none on that day.</param>
[WireName("ancillary-history-loaded.v1")]
public sealed record AncillaryHistoryLoaded(
    PricingPoint PricingPoint,
    LocalDate Day,
    string Product,
    ImmutableArray<UsdPerMwh> PricesUsdPerMwh,
    Instant KnownAt
) : IDayMessage, IPriceEvent;
