using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>How firm a price or a reading is. A firmer one stands; of equally firm ones, the one known last.</summary>
public enum Firmness
{
    Preliminary,
    Final,
    Corrected,
}

/// <summary>Who replaces something that was given wrongly, and why.</summary>
public sealed record Correction(string By, string Reason);

public enum PriceMarket
{
    DayAhead,
    RealTime,
}

/// <summary>Some or all of a day's prices, published again. They settle, and live plans use them from then on.</summary>
/// <param name="Source">Where they came from, for the statement's cause: a file, a notice, a feed.</param>
[WireName("prices-revised.v1")]
public sealed record PricesRevised(
    PricingPoint PricingPoint,
    LocalDate Day,
    PriceMarket Market,
    ImmutableArray<RevisedPrice> Prices,
    Firmness Status,
    string Source,
    Instant KnownAt
) : IDayMessage, IPriceEvent;

/// <param name="Index">The hour, for a day-ahead price, or the interval, counted from 0 at local midnight.</param>
[method: JsonConstructor]
public readonly record struct RevisedPrice(int Index, UsdPerMwh PriceUsdPerMwh);

/// <summary>Some or all of a day's readings at the grid connection, given again.</summary>
[WireName("meter-revised.v1")]
public sealed record MeterRevised(
    string Site,
    LocalDate Day,
    ImmutableArray<RevisedReading> Readings,
    Firmness Status,
    string Source,
    Instant KnownAt
) : IDayMessage, ISettlementEvent;

[method: JsonConstructor]
public readonly record struct RevisedReading(int Index, Kilowatts MeteredKw);
