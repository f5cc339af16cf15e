using System.Collections.Concurrent;
using System.Text.Json;
using Marten;

namespace Kilobid.Hosting;

/// <summary>A batch that was committed with its events and is not yet known to be safe.</summary>
/// <param name="Messages">The JSON array, as text so that PostgreSQL need not parse it.</param>
/// <param name="Order">Its place among the batches of its commit.</param>
internal sealed record OutboxEntry(Guid Id, string Type, string Partition, string Messages, long StoredAtMs, int Order)
{
    public Batch ToBatch() =>
        new(Id, Type, Partition, JsonElement.Parse(Messages))
        {
            PackedAt = DateTimeOffset.FromUnixTimeMilliseconds(StoredAtMs),
        };
}

/// <summary>
/// Makes appending and publishing one act. Batches are stored in the commit of their events and sent right after it;
/// the safe ones are deleted now and then, and a sweep sends what a crash left behind.
/// </summary>
public sealed class Outbox(EventStore store, Sender sender, TimeProvider time)
{
    // Younger entries are most likely in the hands of another replica.
    private static readonly TimeSpan Abandoned = TimeSpan.FromSeconds(5);
    private const int SweepAtMost = 500;

    private readonly ConcurrentDictionary<Guid, bool> _isSafe = new();

    /// <summary>How many batches are on their way.</summary>
    public int Unsent => _isSafe.Count(entry => !entry.Value);

    /// <summary>Whether some of them wait for a queue that takes them.</summary>
    public bool HasUnrouted => sender.HasUnrouted;

    public void Store(IDocumentSession session, List<Batch> batches)
    {
        var now = time.GetUtcNow().ToUnixTimeMilliseconds();
        session.Insert(
            batches.Select(
                (batch, order) =>
                    new OutboxEntry(batch.Id, batch.Type, batch.Partition, batch.Messages.GetRawText(), now, order)
            )
        );
    }

    public void Send(IEnumerable<Batch> batches)
    {
        var unsent = batches.Where(batch => _isSafe.TryAdd(batch.Id, false)).ToList();
        if (unsent.Count > 0)
            _ = sender.Send(unsent, () => unsent.ForEach(batch => _isSafe.TryUpdate(batch.Id, true, false)));
    }

    /// <summary>Deletes the entries that are safe.</summary>
    public async Task ClearAsync(CancellationToken cancel)
    {
        var safe = _isSafe.Where(entry => entry.Value).Select(entry => entry.Key).ToArray();
        if (safe.Length == 0)
            return;
        await using var session = store.Write();
        session.DeleteWhere<OutboxEntry>(entry => entry.Id.IsOneOf(safe));
        await session.SaveChangesAsync(cancel);
        foreach (var id in safe)
            _isSafe.TryRemove(id, out _);
    }

    /// <param name="all">Also the young entries, as is right on starting.</param>
    public async Task SweepAsync(bool all, CancellationToken cancel)
    {
        var before = all ? long.MaxValue : (time.GetUtcNow() - Abandoned).ToUnixTimeMilliseconds();
        var inHand = _isSafe.Keys.ToArray();
        if (inHand.Length >= SweepAtMost)
            return;
        await using var session = store.Query();
        var entries = await session
            .Query<OutboxEntry>()
            .Where(entry => entry.StoredAtMs < before && !entry.Id.IsOneOf(inHand))
            .OrderBy(entry => entry.StoredAtMs)
            .ThenBy(entry => entry.Order)
            .Take(SweepAtMost)
            .ToListAsync(cancel);
        var byFit = entries.Select(entry => entry.ToBatch()).ToLookup(batch => batch.WhyTooLarge() is null);
        Send(byFit[true]);
        foreach (var batch in byFit[false])
            await ParkTooLargeAsync(batch, cancel);
    }

    // Only an earlier release can have stored it. Its other messages stay, for the next sweep.
    private async Task ParkTooLargeAsync(Batch batch, CancellationToken cancel)
    {
        await using var session = store.Write();
        session.Delete<OutboxEntry>(batch.Id);
        var (parts, now) = (batch.Split().ToLookup(part => part.WhyTooLarge()), time.GetUtcNow());
        Store(session, [.. parts[null]]);
        foreach (var tooLarge in parts.Where(some => some.Key is not null))
        {
            var deliveries = tooLarge.SelectMany(part => Delivery.Open(store.Service, part, part.Partition, now));
            session.Store(deliveries.Select(delivery => delivery.Hold(HeldMessage.Parked, tooLarge.Key!)).ToArray());
        }

        await session.SaveChangesAsync(cancel);
    }
}
