using System.Collections.Concurrent;
using System.Text.Json;

namespace Kilobid.Hosting;

/// <summary>
/// Proves that a replica decides: each partition that it holds has lately had a batch come from its queue and through
/// the inbox. An idle partition is sent an empty batch, which stores nothing. A busy one needs none.
/// </summary>
public sealed class Pulse(string service, TimeProvider time)
{
    private static readonly JsonElement NoMessages = JsonElement.Parse("[]");

    private readonly ConcurrentDictionary<string, long> _decidedAt = new();

    // A replica that dies on its first batch, again and again, must not pass for one that is at work.
    private volatile bool _hasDecided;

    public bool Holds(string partition) => _decidedAt.ContainsKey(partition);

    public void Take(string partition) => _decidedAt[partition] = time.GetTimestamp();

    public void GiveUp(string partition) => _decidedAt.TryRemove(partition, out _);

    public void Decided(string partition)
    {
        _hasDecided = true;
        if (_decidedAt.TryGetValue(partition, out var before))
            _decidedAt.TryUpdate(partition, time.GetTimestamp(), before);
    }

    public ImmutableArray<string> Deciding(TimeSpan period) =>
        _hasDecided ? [.. _decidedAt.Keys.Except(IdleFor(period * Heartbeat.SilentAfter))] : [];

    public bool IsSilent(TimeSpan period) => IdleFor(period * Heartbeat.SilentAfter).Any();

    public IEnumerable<Batch> Due(TimeSpan period) =>
        IdleFor(_hasDecided ? period : TimeSpan.MinValue)
            .Select(partition => new Batch(Guid.Empty, Heartbeat.PulseOf(service), partition, NoMessages));

    private IEnumerable<string> IdleFor(TimeSpan span) =>
        _decidedAt.Where(one => time.GetElapsedTime(one.Value) > span).Select(one => one.Key);
}
