using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>A site's bid for each hour of a delivery day.</summary>
/// <param name="Revision">From 1. Of the bids that beat the gate, the highest revision stands.</param>
/// <param name="MissedEndKwh">How far from the initial energy the schedule has to end, if it cannot return.</param>
[WireName("bid-submitted.v1")]
public sealed record BidSubmitted(
    string Site,
    LocalDate Day,
    int Revision,
    ImmutableArray<HourBid> Hours,
    KilowattHours MissedEndKwh,
    Fallback? Fallback,
    string Algorithm,
    Instant KnownAt
) : IDayMessage, IBidEvent, IBiddingEvent
{
    /// <summary>What is offered of regulation and reserves, if anything. All of it can be delivered together.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<CapacityOffer>? Capacity { get; init; }
}

/// <param name="QuantityKw">A demand bid when positive, a supply bid when negative.</param>
/// <param name="MarginKw">The part of the quantity that covers the forecast's error.</param>
/// <param name="BatteryKw">The part of the quantity that is the battery's schedule.</param>
/// <param name="ShortfallKw">How far beyond a grid limit the hour is planned, after the battery's best.</param>
public sealed record HourBid(Kilowatts QuantityKw, Kilowatts MarginKw, Kilowatts BatteryKw, Kilowatts ShortfallKw)
{
    /// <summary>How far the expected spread moved the quantity from that of the site's usual α.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Kilowatts SpreadKw { get; init; }

    /// <summary>Price steps: the quantity at each day-ahead price. Without them it is bid at any price.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public OfferCurve? Curve { get; init; }
}

/// <summary>The market took a bid or, if there is a refusal, did not.</summary>
[WireName("bid-answered.v1")]
public sealed record BidAnswered(string Site, LocalDate Day, int Revision, BidRefusal? Refusal, Instant KnownAt)
    : IDayMessage, IBidEvent;

public enum BidRefusal
{
    GateClosed,
    WrongNumberOfHours,
}

/// <summary>What cleared in each hour.</summary>
[WireName("award-published.v1")]
public sealed record AwardPublished(string Site, LocalDate Day, ImmutableArray<HourAward> Hours, Instant KnownAt)
    : IDayMessage, IBidEvent, IDispatchEvent, ISettlementEvent
{
    /// <summary>What cleared of regulation and reserves. A product that is left out cleared nothing.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<ProductAward>? Products { get; init; }

    /// <summary>In shadow trading, the products that cleared nothing because their prices were late.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<string>? Unpriced { get; init; }

    /// <summary>How many times the award has been corrected. The highest stands.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Revision { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Correction? Correction { get; init; }
}

/// <param name="BatteryKw">The battery's schedule behind the cleared quantity.</param>
[method: JsonConstructor]
public readonly record struct HourAward(Kilowatts ClearedKw, Kilowatts BatteryKw);

/// <summary>No bid stood when the gate closed, so the whole day trades in real time.</summary>
[WireName("award-missed.v1")]
public sealed record AwardMissed(string Site, LocalDate Day, Instant KnownAt)
    : IDayMessage, IBidEvent, IDispatchEvent, ISettlementEvent;

/// <summary>The gate is near and the market has no bid: bid now, from whatever is at hand.</summary>
[WireName("bid-overdue.v1")]
public sealed record BidOverdue(string Site, LocalDate Day, Instant KnownAt) : IDayMessage, IBidEvent;
