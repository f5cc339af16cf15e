using System.Text.Json.Serialization;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <param name="Next">Give it as <c>after</c> for the next page; null on the last.</param>
internal sealed record Page<T>(ImmutableArray<T> Items, string? Next);

/// <summary>It is taken and cannot be lost.</summary>
internal sealed record Receipt(Instant KnownAt);

/// <summary>RFC 9457.</summary>
internal sealed record Problem(string Type, string Title, int Status, string Detail)
{
    /// <summary>Each field that is at fault, where that is known.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<FieldFault>? Errors { get; init; }
}

/// <param name="Field">Its path in the body, as <c>site.battery.powerKw</c>.</param>
internal sealed record FieldFault(string Field, string Detail);

internal sealed record SiteRequest(Site Site, SiteLink? Link = null, string? Reason = null);

internal sealed record Explained(string Reason);

internal sealed record SiteView(
    Site Site,
    SiteLink Link,
    bool Retired,
    string By,
    Instant KnownAt,
    ImmutableArray<OperatorActed> Controls,
    ImmutableArray<AlertChanged> Alerts
);

internal sealed record ControlRequest(
    OperatorAction Action,
    string Reason,
    Kilowatts? Kw = null,
    Instant? Until = null
);

/// <summary>Mean power by interval from local midnight, for each resource that the site has. It may stop early.</summary>
internal sealed record HistoryDay(
    LocalDate Day,
    ImmutableArray<Kilowatts>? LoadKw = null,
    ImmutableArray<Kilowatts>? SolarKw = null,
    ImmutableArray<Kilowatts>? WindKw = null
);

internal sealed record HistoryRequest(ImmutableArray<HistoryDay> Days);

/// <summary>Every price of a day that has ended: by hour, and by interval.</summary>
internal sealed record PriceHistoryDay(
    LocalDate Day,
    ImmutableArray<UsdPerMwh> DayAheadUsdPerMwh,
    ImmutableArray<UsdPerMwh> RealTimeUsdPerMwh
);

/// <param name="Market">As in the sites that are to learn from them.</param>
internal sealed record PriceHistoryRequest(Market Market, ImmutableArray<PriceHistoryDay> Days);

internal sealed record TimedPrice(Instant Start, UsdPerMwh PriceUsdPerMwh);

internal sealed record PricesRequest(PriceMarket Market, Firmness Status, ImmutableArray<TimedPrice> Prices);

internal sealed record StandingPrice(Instant Start, UsdPerMwh PriceUsdPerMwh, Firmness Status);

internal sealed record PricesView(
    LocalDate Day,
    ImmutableArray<StandingPrice> DayAhead,
    ImmutableArray<StandingPrice> RealTime
);

internal sealed record TimedReading(Instant Start, Kilowatts MeteredKw);

internal sealed record MeterRequest(Firmness Status, ImmutableArray<TimedReading> Readings);

internal sealed record ForecastRequest(string Vendor, Instant IssuedAt, ImmutableArray<VendorHour> Hours);

internal sealed record AmendmentRequest(ImmutableArray<AmendedHour> Hours, string Reason);

/// <param name="QuantityKw">The bid's <c>wantedKw</c> as the approver saw it.</param>
internal sealed record ApprovalRequest(ImmutableArray<Kilowatts> QuantityKw, string Reason);

internal sealed record AwardRequest(ImmutableArray<Kilowatts> ClearedKw);

internal sealed record OfferView(BidOffered Offer, OfferAnswered? Answer);

/// <param name="WantedKw">The plan with its amendments.</param>
internal sealed record BidView(
    LocalDate Day,
    Instant GateClosesAt,
    BidSubmitted? Planned,
    ImmutableArray<BidAmended> Amendments,
    ImmutableArray<Kilowatts>? WantedKw,
    bool Approved,
    ImmutableArray<OfferView> Offers,
    ImmutableArray<HourAward>? Award,
    bool AwardMissed
);

internal sealed record KeyRequest(string Name, Role Role, ImmutableArray<string>? Sites = null);

/// <param name="Secret">Shown this once.</param>
internal sealed record NewKey(KeyView Key, string Secret);

internal sealed record KeyView(
    string Id,
    string Name,
    Role Role,
    ImmutableArray<string> Sites,
    string CreatedBy,
    Instant CreatedAt,
    Instant? RevokedAt
);

/// <summary>The reply to a request that had an idempotency key.</summary>
/// <param name="Body">Null while the first request is in hand.</param>
internal sealed record KeptReply(string RequestHash, string? Body, DateTimeOffset At);
