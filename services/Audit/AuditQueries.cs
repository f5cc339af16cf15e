using System.Text.Json;
using Kilobid.Audit.Bills;
using Kilobid.Audit.Explanations;
using Kilobid.Audit.History;
using Kilobid.Audit.Replays;
using Kilobid.Hosting;

namespace Kilobid.Audit;

/// <summary>Answers what needs the stores of all the services.</summary>
internal static class AuditQueries
{
    public static async Task<object?> AnswerAsync(AuditQuery query, Snapshot snapshot, CancellationToken cancel) =>
        query switch
        {
            ExplainInterval explain => await ExplainAsync(snapshot, explain, cancel),
            FindEvent find => await FindAsync(snapshot, find.Place, cancel),
            FindPrices find => await SettledPrices.FindAsync(snapshot, find, cancel),
            PreviewRevision preview => await RevisionEffects.OfAsync(
                preview.Revision,
                preview.Days.Select(one => one.Day),
                (_, day) => preview.Days.First(one => one.Day == day),
                new Replay(snapshot, cancel).StreamsOf(Settlement.SettlementService.Definition)
            ),
            VerifyStore => await VerifyAsync(snapshot, cancel),
            ListParked list => Fitted(await snapshot.ParkedAsync(list, cancel)),
            _ => throw new ArgumentOutOfRangeException(nameof(query)),
        };

    // The answer must fit in one message, and some were parked because they did not. kilobid parked list has them whole.
    private static List<ParkedMessage> Fitted(List<ParkedMessage> parked)
    {
        const int mostChars = 1_000_000;
        var each = parked.Sum(one => (long)one.Body.Length) > mostChars ? mostChars / parked.Count : mostChars;
        return parked.ConvertAll(one => one.Body.Length > each ? one with { Body = $"{one.Body[..each]}…" } : one);
    }

    private static async Task<IntervalExplained?> ExplainAsync(
        Snapshot snapshot,
        ExplainInterval ask,
        CancellationToken cancel
    )
    {
        if (await IntervalRecord.FindAsync(new(snapshot, cancel), ask.Site, ask.At) is not { } record)
            return null;
        var lines = new Explanation(record)
            .Lines()
            .Select(line => new ExplainedLine(
                line.Topic,
                line.Text,
                [.. line.Events.Select(one => new EventPlace(one.Service, one.Stream, one.Version, one.Type))]
            ));
        return new(record.Interval, [.. lines]);
    }

    private static async Task<EventOnRecord?> FindAsync(Snapshot snapshot, EventPlace place, CancellationToken cancel)
    {
        if (Schemas.All.FirstOrDefault(one => one.Name == place.Service) is not { } service)
            return null;
        var events = (await snapshot.ReadAsync(service, [place.Stream], cancel))[place.Stream].ToArray();
        if (Array.Find(events, one => one.Version == place.Version) is not { } stored)
            return null;
        var before = Array.Find(events, one => one.Version == place.Version - 1)?.Link ?? default;
        return new(
            place with { Type = stored.Type },
            Instant.FromDateTimeUtc(DateTime.SpecifyKind(stored.StoredAt, DateTimeKind.Utc)),
            $"{stored.Link:N}",
            HashChain.Link(stored.HashAt(service, stored.Version, before)) == stored.Link,
            JsonElement.Parse(stored.Data)
        );
    }

    private static async Task<StoreVerified> VerifyAsync(Snapshot snapshot, CancellationToken cancel)
    {
        var verification = new Verification(snapshot, Scope.Everything, []);
        await verification.RunAsync(Schemas.All, (_, _) => { }, cancel);
        var findings = verification.Findings;
        return new(verification.Streams, verification.Events, findings.Count, [.. findings.Kept.Take(100)]);
    }
}
