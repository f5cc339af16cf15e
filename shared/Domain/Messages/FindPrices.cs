namespace Kilobid.Domain;

/// <summary>The prices that stand for some days, however long ago they came.</summary>
/// <param name="Product">Null for energy.</param>
public sealed record FindPrices(
    PricingPoint PricingPoint,
    PriceMarket Market,
    ImmutableArray<LocalDate> Days,
    string? Product = null
) : AuditQuery;

/// <param name="Index">The hour, for a day-ahead price, or the interval.</param>
public sealed record FoundPrice(LocalDate Day, int Index, UsdPerMwh PriceUsdPerMwh, Firmness Status, Instant KnownAt);
