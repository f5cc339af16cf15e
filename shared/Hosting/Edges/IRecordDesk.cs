using System.Text.Json;
using Kilobid.Hosting.Audit;

namespace Kilobid.Hosting;

/// <summary>
/// Answers from every service's store. No service may read another's, so only a host that has them all can lend one.
/// </summary>
internal interface IRecordDesk
{
    /// <summary>Null if the site was not in the market then.</summary>
    Task<IntervalExplained?> ExplainAsync(string site, Instant at, CancellationToken cancel);

    /// <summary>Null if there is no such event.</summary>
    Task<EventOnRecord?> FindAsync(EventPlace place, CancellationToken cancel);

    Task<(long Streams, long Events, Findings Findings)> VerifyAsync(CancellationToken cancel);

    Task<List<ParkedMessage>> ListParkedAsync(CancellationToken cancel);

    /// <summary>Has it tried again, or deletes it for good.</summary>
    Task UnparkAsync(ParkedMessage message, bool resend, CancellationToken cancel);
}

internal sealed record IntervalExplained(MarketInterval Interval, ImmutableArray<ExplainedLine> Lines);

internal sealed record ExplainedLine(string Topic, string Text, ImmutableArray<EventPlace> Events);

/// <param name="Version">Its number in its stream, from 1.</param>
internal sealed record EventPlace(string Service, string Stream, long Version, string? Type = null);

/// <param name="Link">The first half of its hash, which the next event's covers.</param>
/// <param name="IsLinked">Whether hashing it again, with the link before it, gives the same link.</param>
internal sealed record EventOnRecord(EventPlace Place, Instant StoredAt, string Link, bool IsLinked, JsonElement Data);

internal sealed record ParkedMessage(
    string Id,
    string Service,
    string Type,
    string? Site,
    Instant Since,
    string Reason,
    string Body
);
