using System.Text.Json;
using System.Text.Json.Serialization;

namespace Kilobid.Domain;

/// <summary>Operations asks Audit what only the stores of all the services can tell.</summary>
[WireName("audit.requested.v1")]
public sealed record AuditRequested(Guid Id, AuditQuery Query) : IMessage;

/// <summary>While it works, Audit replies every few seconds that it is not done, so that silence means it is gone.</summary>
/// <param name="Result">Null if there is no such thing.</param>
[WireName("audit.replied.v1")]
public sealed record AuditReplied(Guid Id, bool IsDone, JsonElement? Result = null, string? Failure = null) : IMessage;

[JsonDerivedType(typeof(ExplainInterval), "explain")]
[JsonDerivedType(typeof(FindEvent), "event")]
[JsonDerivedType(typeof(FindPrices), "prices")]
[JsonDerivedType(typeof(PreviewRevision), "revision")]
[JsonDerivedType(typeof(VerifyStore), "verify")]
[JsonDerivedType(typeof(ListParked), "parked")]
public abstract record AuditQuery;

public sealed record ExplainInterval(string Site, Instant At) : AuditQuery;

public sealed record FindEvent(EventPlace Place) : AuditQuery;

public sealed record VerifyStore : AuditQuery;

/// <summary>Up to so many parked messages in the order of their ids, from an id on.</summary>
public sealed record ListParked(string FromId, int Limit) : AuditQuery;

/// <summary>Audit only reads, so the service that parked a message is asked to try it again or to delete it.</summary>
[WireName("parked.resolved.v1")]
public sealed record ParkedMessageResolved(string Service, Guid Id, bool Resend) : IMessage;

public sealed record IntervalExplained(MarketInterval Interval, ImmutableArray<ExplainedLine> Lines);

public sealed record ExplainedLine(string Topic, string Text, ImmutableArray<EventPlace> Events);

/// <param name="Version">Its number in its stream, from 1.</param>
public sealed record EventPlace(string Service, string Stream, long Version, string? Type = null);

/// <param name="Link">The first half of its hash, which the next event's covers.</param>
/// <param name="IsLinked">Whether hashing it again, with the link before it, gives the same link.</param>
public sealed record EventOnRecord(EventPlace Place, Instant StoredAt, string Link, bool IsLinked, JsonElement Data);

public sealed record ParkedMessage(
    string Id,
    string Service,
    string Type,
    string? Site,
    Instant Since,
    string Reason,
    string Body
);

/// <param name="Findings">The first hundred of <paramref name="Count"/>.</param>
public sealed record StoreVerified(long Streams, long Events, long Count, ImmutableArray<Finding> Findings);

/// <summary>Something that is not as it should be.</summary>
/// <param name="Version">Of the first event concerned; null if it is a whole stream or file.</param>
public sealed record Finding(string Service, string Stream, long? Version, string Kind, string Detail);
