namespace Kilobid.Contracts;

/// <summary>
/// A block of capacity for one hour, offered to one or more products. It goes, whole, to the one whose published price
/// beats its offer price by most, and to none if every price is lower.
/// </summary>
/// <param name="Hour">Counted from 0 at local midnight.</param>
public sealed record CapacityOffer(int Hour, Kilowatts Kw, ImmutableArray<ProductPrice> Prices);

/// <param name="UsdPerMwh">For each MW that is held for an hour.</param>
public sealed record ProductPrice(string Product, UsdPerMwh UsdPerMwh);

/// <param name="ClearedKw">By hour.</param>
public sealed record ProductAward(string Product, ImmutableArray<Kilowatts> ClearedKw);

/// <summary>Capacity that a battery holds for a product, on top of its set-point.</summary>
public sealed record HeldAward(string Product, ServiceDirection Direction, Kilowatts Kw);
