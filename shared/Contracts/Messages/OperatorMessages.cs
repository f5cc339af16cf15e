using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>A site is added, changed or retired. Its settings hold from the next day that opens.</summary>
/// <param name="Retired">No further day opens, and the battery idles through those that have.</param>
/// <param name="By">The name of the key, or the token's subject.</param>
[WireName("site-configured.v1")]
public sealed record SiteConfigured(Site Site, SiteLink Link, bool Retired, string By, string Reason, Instant KnownAt)
    : IMessage, ISiteEvent
{
    string IMessage.Site => Site.Name;
}

/// <summary>An operator takes a hand. What lowers the battery's power acts at once, the rest from the next interval.</summary>
/// <param name="Kw">The set-point, with charging positive, or the derated power.</param>
/// <param name="Until">When it ends; null for no end.</param>
[WireName("operator-acted.v1")]
public sealed record OperatorActed(
    string Site,
    OperatorAction Action,
    Kilowatts? Kw,
    Instant? Until,
    string By,
    string Reason,
    Instant KnownAt
) : IMessage, ISiteEvent
{
    /// <summary>A manual set-point runs in spite of a hold only with this.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool OverridesHold { get; init; }
}

public enum OperatorAction
{
    /// <summary>The battery idles and no bid goes out.</summary>
    Hold,
    ManualSetPoint,

    /// <summary>Ends a hold or a manual set-point.</summary>
    Release,
    BatteryOut,
    Derate,

    /// <summary>Ends an outage or a derating.</summary>
    BatteryIn,
    RequireApproval,
    WaiveApproval,

    /// <summary>As a hold, but nothing overrides it, and it ends without ending a hold.</summary>
    Stop,
    Resume,

    /// <summary>An amended hour goes out only when somebody other than who amended it has approved it.</summary>
    RequireSecondPerson,
    WaiveSecondPerson,
}

/// <summary>These hours are to be bid as given, whatever is planned. It may come before the plan does.</summary>
[WireName("bid-amended.v1")]
public sealed record BidAmended(
    string Site,
    LocalDate Day,
    ImmutableArray<AmendedHour> Hours,
    string By,
    string Reason,
    Instant KnownAt
) : IDayMessage, IBidEvent;

/// <summary>Forecast and plan the bid again. When the new plan comes, the amendments before this are dropped.</summary>
[WireName("replan-requested.v1")]
public sealed record ReplanRequested(string Site, LocalDate Day, string By, string Reason, Instant KnownAt)
    : IDayMessage, IBidEvent;

/// <param name="Hour">Counted from 0 at local midnight.</param>
[method: JsonConstructor]
public readonly record struct AmendedHour(int Hour, Kilowatts QuantityKw);

/// <summary>Exactly these quantities may go out. A later plan or amendment that changes them needs approval again.</summary>
[WireName("bid-approved.v1")]
public sealed record BidApproved(
    string Site,
    LocalDate Day,
    ImmutableArray<Kilowatts> QuantityKw,
    string By,
    string Reason,
    Instant KnownAt
) : IDayMessage, IBidEvent
{
    /// <summary>And exactly these blocks.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<CapacityOffer>? Capacity { get; init; }
}
