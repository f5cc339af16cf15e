using System.Security.Cryptography;
using Kilobid.Hosting;

namespace Kilobid.Audit.History;

/// <summary>What a checkpoint holds of a stream.</summary>
/// <param name="Digest">SHA-256 over the whole hashes of its first so many events, in hex.</param>
internal readonly record struct StreamSeal(long Events, string Digest);

/// <summary>Follows a stream's chain, and tells what was done to it where it first breaks.</summary>
internal sealed class StreamCheck
{
    // Telling the kinds apart takes a hash for each pair of events, at worst.
    private const int MostSearched = 2000;

    private readonly ServiceDefinition _service;
    private readonly string _stream;
    private readonly StoredEvent[] _events;
    private readonly List<byte[]> _hashes = [];

    public StreamCheck(ServiceDefinition service, string stream, IEnumerable<StoredEvent> events)
    {
        (_service, _stream, _events) = (service, stream, [.. events]);
        foreach (var (i, stored) in _events.Index())
        {
            var hash = stored.HashAt(service, i + 1, LinkBefore(i));
            if (stored.Version != i + 1 || HashChain.Link(hash) != stored.Link)
                Break = Diagnose(i);
            else if (stored.Flaw is { } flaw)
                Break = At(i + 1, "changed", flaw);
            else if (i > 0 && stored.Sequence < _events[i - 1].Sequence)
                Break = At(i, "reordered", "Its sequence number is above that of the event after it.");
            if (Break is not null)
                return;
            _hashes.Add(hash);
        }
    }

    /// <summary>Null if the chain is whole.</summary>
    public Finding? Break { get; }

    public int Count => _events.Length;

    /// <summary>Of a chain that is whole.</summary>
    public StreamSeal Seal(long events)
    {
        using var digest = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        _hashes[..(int)events].ForEach(digest.AppendData);
        return new(events, Convert.ToHexStringLower(digest.GetHashAndReset()));
    }

    /// <summary>Against the count that the store keeps beside the events.</summary>
    public Finding? Against(long? declared) =>
        declared > Count ? Short(declared.Value, "The store counts")
        : declared < Count
            ? At(
                declared + 1,
                declared == 0 ? "dropped" : "inserted",
                $"The store's list of streams counts {declared} events, and {Count} are there."
            )
        : null;

    /// <param name="exactly">Whether it may not have grown since.</param>
    /// <param name="kept">The events themselves as they were then, if the checkpoint came with them.</param>
    public Finding? Against(StreamSeal seal, bool exactly, IEnumerable<StoredEvent> kept)
    {
        var differs = kept.Zip(_events, (then, now) => then.Link != now.Link).Index().FirstOrDefault(one => one.Item);
        return differs.Item
                ? At(
                    differs.Index + 1,
                    "rewritten",
                    "From this event on, the chain is whole and is not the one that was signed."
                )
            : seal.Events > Count ? Short(seal.Events, "The checkpoint has")
            : Seal(seal.Events) != seal
                ? At(
                    null,
                    "rewritten",
                    $"The chain is whole, and its first {seal.Events} events are not those that were signed."
                )
            : exactly && Count > seal.Events
                ? At(seal.Events + 1, "inserted", $"The checkpoint has {seal.Events} events, and {Count} are there.")
            : null;
    }

    private Finding Short(long expected, string who) =>
        Count == 0
            ? At(null, "dropped", $"{who} {expected} events, and none is there.")
            : At(Count + 1, "cut", $"{who} {expected} events, and {Count} are there.");

    private Finding Diagnose(int at)
    {
        var (stored, version) = (_events[at], at + 1);
        var rest = _events.Skip(at).Take(MostSearched).ToList();
        var links = rest.Select(other => other.Link).ToHashSet();

        // Walk the true chain through whichever events continue it, wherever they now stand.
        var (link, next) = (LinkBefore(at), (long)version);
        for (int found; (found = rest.FindIndex(other => links.Contains(LinkOf(other, next, link)))) >= 0; next++)
        {
            link = LinkOf(rest[found], next, link);
            rest.RemoveAt(found);
        }
        var isLeft = rest.Exists(other => ReferenceEquals(other, stored));
        if (next > version && isLeft)
            return At(version, "inserted", $"This {stored.Type} is no part of the chain, which goes on past it.");
        if (next > version)
        {
            return LinkOf(stored, version, LinkBefore(at)) == stored.Link
                ? At(version, "changed", $"This {stored.Type} is numbered {stored.Version}.")
                : At(version, "reordered", $"This {stored.Type} belongs elsewhere in the stream.");
        }
        if (stored.Version > version)
            return At(version, "removed", $"The next event that is there is {stored.Version}.");

        // With the gap closed, later events still hash under their old numbers.
        var following = _events.ElementAtOrDefault(at + 1);
        if (
            following is not null
            && Enumerable
                .Range(1, MostSearched)
                .Any(gap => LinkOf(following, version + 1 + gap, stored.Link) == following.Link)
        )
        {
            return At(version, "removed", "The events after it were numbered anew.");
        }

        return stored.Version < version
            ? At(version, "inserted", $"This {stored.Type} repeats the number {stored.Version}.")
            : At(
                version,
                "changed",
                $"This {stored.Type} does not match its hash{(following is null ? "; being last, it may also have been added" : "")}."
            );
    }

    private Guid LinkOf(StoredEvent stored, long version, Guid previous) =>
        HashChain.Link(stored.HashAt(_service, version, previous));

    private Guid LinkBefore(int index) => index == 0 ? Guid.Empty : _events[index - 1].Link;

    public Finding At(long? version, string kind, string detail) => new(_service.Name, _stream, version, kind, detail);
}
