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
