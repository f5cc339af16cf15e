namespace Kilobid.Hosting;

/// <param name="Version">How many events have been folded into the state.</param>
/// <param name="Link">That of the last event that is stored.</param>
public readonly record struct FoldedStream(object State, long Version, Guid Link = default);

/// <summary>
/// The folded state of streams in use. One that lies unused through two turns is dropped, so memory follows the number
/// of sites and not the time. A stale state cannot do harm: appending to it fails on the version.
/// </summary>
public sealed class StreamCache(TimeProvider time)
{
    private const int MostStreamsPerTurn = 100_000;
    private static readonly TimeSpan Turn = TimeSpan.FromMinutes(20);

    private Dictionary<string, FoldedStream> _recent = [];
    private Dictionary<string, FoldedStream> _older = [];
    private long _turnedAt = time.GetTimestamp();

    public int Count => _recent.Count + _older.Count;

    public bool TryGet(string id, out FoldedStream stream)
    {
        if (_recent.TryGetValue(id, out stream))
            return true;
        if (!_older.Remove(id, out stream))
            return false;
        _recent[id] = stream;
        return true;
    }

    public void Set(string id, FoldedStream stream)
    {
        _recent[id] = stream;
        _older.Remove(id);
    }

    public void Forget(string id)
    {
        _recent.Remove(id);
        _older.Remove(id);
    }

    public void Clear() => (_recent, _older) = ([], []);

    public void TurnIfDue()
    {
        if (_recent.Count >= MostStreamsPerTurn || time.GetElapsedTime(_turnedAt) >= Turn)
            (_older, _recent, _turnedAt) = (_recent, [], time.GetTimestamp());
    }
}
