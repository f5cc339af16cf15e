using System.Text.Json.Serialization;

namespace Kilobid.Gateway.Decisions;

// What a replay tells the simulator. These are its clock: each says what time it is, and what happened then.

/// <summary>A fact of the recorded world has become known.</summary>
[WireName("replay")]
internal sealed record Play<T>(T Fact) : IMessage
    where T : IMessage
{
    string? IMessage.Site => Fact.Site;
}

/// <summary>A tick of a day's bid. The three kinds differ only in when the replay sends them.</summary>
internal interface IBidTick : IDayMessage
{
    Instant Now { get; }
}

[WireName("replay.check-bid.v1")]
internal sealed record CheckBid(string Site, LocalDate Day, Instant Now) : IBidTick;

[WireName("replay.close-gate.v1")]
internal sealed record CloseGate(string Site, LocalDate Day, Instant Now) : IBidTick;

[WireName("replay.publish-award.v1")]
internal sealed record PublishAward(string Site, LocalDate Day, Instant Now) : IBidTick;

/// <param name="CarriesOn">The battery starts where the day before ends, and not from its initial energy.</param>
/// <param name="Previous">The power of the interval before midnight, if it was recorded.</param>
[WireName("replay.start-delivery.v1")]
internal sealed record StartDelivery(string Site, LocalDate Day, bool CarriesOn, ResourcePower? Previous) : IDayMessage;

[WireName("replay.check-set-point.v1")]
internal sealed record CheckSetPoint(string Site, MarketInterval Interval, Instant Now) : IIntervalMessage;

[WireName("replay.end-interval.v1")]
internal sealed record EndInterval(string Site, MarketInterval Interval, ResourcePower Power) : IIntervalMessage
{
    /// <summary>The next day is played too, and its award is due by the end of this interval.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool AwaitsNextAward { get; init; }
}
