namespace Kilobid.Gateway.Decisions;

/// <summary>The wall clock, as an input. It does whatever has fallen due, so one that is lost or repeated does no harm.</summary>
[WireName("live.tick.v1")]
internal sealed record Tick(string Site, Instant Now) : IMessage;

[WireName("live.price-tick.v1")]
internal sealed record PriceTick(Market Market, Instant Now) : IMessage;

/// <summary>Said again at every tick until the offer is answered or the gate closes, so the sender need keep nothing.</summary>
[WireName("live.send-offer.v1")]
internal sealed record SendOffer(BidOffered Offer, Market Market, SiteLink Link) : IMessage
{
    string IMessage.Site => Offer.Site;
}

/// <summary>The day is operated on the wall clock, with this link.</summary>
[WireName("day-linked.v1")]
internal sealed record DayLinked(SiteLink Link);

/// <summary>Every interval before this one is over. A day's last is closed by the one past its end.</summary>
/// <param name="Followed">Whether the battery was at its set-point as the one before ended; null if that is unknown.</param>
[WireName("interval-begun.v1")]
internal sealed record IntervalBegun(int Interval, bool? Followed);

/// <summary>Late readings have changed or completed an interval.</summary>
[WireName("interval-remeasured.v1")]
internal sealed record IntervalRemeasured(int Interval, ResourcePower Power, Kilowatts BatteryKw);

[WireName("readings-noted.v1")]
internal sealed record ReadingsNoted(ImmutableArray<DeviceReading> Readings);

[WireName("history-began.v1")]
internal sealed record HistoryBegan(LocalDate Day);
