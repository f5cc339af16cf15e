using System.Text.Json;
using Kilobid.Cli.Deployments;
using Kilobid.Hosting;
using Kilobid.Hosting.Audit;

namespace Kilobid.Cli.Auditing;

/// <summary>What the audit and parked commands do, for the API.</summary>
internal sealed class RecordDesk(Stores stores) : IRecordDesk
{
    public async Task<IntervalExplained?> ExplainAsync(string site, Instant at, CancellationToken cancel)
    {
        await using var snapshot = await stores.SnapshotAsync(cancel);
        if (await IntervalRecord.FindAsync(new(snapshot, cancel), site, at) is not { } record)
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

    public async Task<EventOnRecord?> FindAsync(EventPlace place, CancellationToken cancel)
    {
        if (Stores.All.FirstOrDefault(one => one.Name == place.Service) is not { } service)
            return null;
        await using var snapshot = await stores.SnapshotAsync(cancel);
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

    public async Task<(long Streams, long Events, Findings Findings)> VerifyAsync(CancellationToken cancel)
    {
        await using var snapshot = await stores.SnapshotAsync(cancel);
        var verification = new Verification(snapshot, Scope.Everything, []);
        await verification.RunAsync(Stores.All, (_, _) => { }, cancel);
        return (verification.Streams, verification.Events, verification.Findings);
    }

    public async Task<List<ParkedMessage>> ListParkedAsync(CancellationToken cancel)
    {
        var found = new List<ParkedMessage>();
        foreach (var service in Stores.All)
        {
            if (!await stores[service].ExistsAsync(cancel))
                continue;
            found.AddRange(
                (await new ParkedMessages(stores[service]).ListAsync(cancel)).Select(held => new ParkedMessage(
                    $"{held.Id}",
                    service.Name,
                    held.Type,
                    held.Site,
                    Instant.FromUnixTimeMilliseconds(held.SinceMs),
                    held.Reason,
                    held.Body
                ))
            );
        }

        return found;
    }

    public Task UnparkAsync(ParkedMessage message, bool resend, CancellationToken cancel)
    {
        var parked = new ParkedMessages(stores[Stores.All.First(service => service.Name == message.Service)]);
        Guid[] ids = [Guid.Parse(message.Id)];
        return resend ? parked.ResendAsync(ids, cancel) : parked.DiscardAsync(ids, cancel);
    }
}
