using System.Text.Json;
using System.Text.Json.Nodes;
using Kilobid.Audit.History;
using Kilobid.Hosting;

namespace Kilobid.Audit.Replays;

/// <summary>
/// Serves recorded streams to whatever makes decisions again, and keeps the differences. It remembers only the streams
/// used lately, so its memory does not grow with the period.
/// </summary>
internal sealed class Replay(IHistory history, CancellationToken cancel)
{
    // As many days of a location's prices as are sure to be kept until they are used.
    private const int StreamsPerPrefetch = 24;

    private const int EventsPerTurn = 8000;

    // One connection reads for them all, so more would only wait.
    private const int MostAtOnce = 4;

    private readonly Dictionary<ServiceDefinition, Dictionary<string, Type>> _types = [];
    private readonly HashSet<Finding> _unreadable = [];
    private readonly HashSet<string> _checked = [];
    private Dictionary<(string, string), RecordedStream> _recent = [];
    private Dictionary<(string, string), RecordedStream> _older = [];
    private int _eventsInTurn;

    public Algorithms Algorithms { get; init; } = Algorithms.Released;

    public Findings Differences { get; } = new();

    /// <summary>How many of each kind of decision were made again.</summary>
    public SortedDictionary<string, long> Counts { get; } = [];
    public List<string> Notes { get; } = [];

    /// <summary>Called with each stream that has events, as it is read, and never twice at once.</summary>
    public Action<string, string> OnRead { get; init; } = (_, _) => { };

    // The parts of one replay take turns at the history.
    private SemaphoreSlim? Turn { get; init; }

    /// <summary>
    /// Gives each part a replay of its own, several at once. What they find is gathered in the parts' order, so it does
    /// not depend on the processors. <see cref="IsFirst"/> holds within a part.
    /// </summary>
    public async Task InPartsAsync(int count, Func<int, Replay, Task> remake)
    {
        using var turn = new SemaphoreSlim(1);
        var parts = new Replay[count];
        await Parallel.ForAsync(
            0,
            count,
            new ParallelOptions { MaxDegreeOfParallelism = Math.Min(Environment.ProcessorCount, MostAtOnce) },
            async (index, _) =>
            {
                var part = parts[index] = new(history, cancel)
                {
                    OnRead = OnRead,
                    Turn = turn,
                    Algorithms = Algorithms,
                };
                await remake(index, part);
                (part._recent, part._older) = ([], []);
            }
        );
        foreach (var part in parts)
            Gather(part);
    }

    public async ValueTask<RecordedStream> ReadAsync(ServiceDefinition service, string id)
    {
        var key = (service.Name, id);
        if (_recent.TryGetValue(key, out var stream))
            return stream;
        return Keep(key, _older.Remove(key, out stream) ? stream : Open(service, (await FetchAsync(service, [id]))[id]));
    }

    /// <param name="eventsOf">How many events of each stream a decision had; null for all.</param>
    public IStreams StreamsOf(ServiceDefinition service, Func<string, long?>? eventsOf = null) =>
        new RecordedStreams(this, service, eventsOf);

    /// <summary>Reads in one query those that are not at hand.</summary>
    private async ValueTask PrefetchAsync(ServiceDefinition service, IEnumerable<string> ids)
    {
        var wanted = ids.Where(id => !_recent.ContainsKey((service.Name, id)) && !_older.ContainsKey((service.Name, id)))
            .ToArray();
        if (wanted.Length == 0)
            return;
        var events = await FetchAsync(service, wanted);
        foreach (var id in wanted)
            Keep((service.Name, id), Open(service, events[id]));
    }

    /// <summary>Holds a recorded decision against the same made again.</summary>
    /// <param name="remake">Null if the record does not lead to a decision.</param>
    public void Compare(string kind, Cited recorded, Func<object?> remake)
    {
        Counts[kind] = Counts.GetValueOrDefault(kind) + 1;
        string? difference;
        try
        {
            difference = remake() is { } remade
                ? Difference(recorded.Fact, remade, "made again it is")
                : "The events before it do not lead to it.";
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            difference = $"It cannot be made again: {e.Message}";
        }
        if (difference is not null)
            Differences.Add(new(recorded.Service, recorded.Stream, recorded.Version, kind, difference));
    }

    /// <summary>Holds what one service recorded as an input against what another recorded as its output.</summary>
    public void CompareCopy<T>(Cited copy, T copied, IEnumerable<(Cited Original, T Sent)> originals)
    {
        // Several may share a key, as two corrections that are known at one time do. Any of them will serve.
        string? first = null;
        foreach (var (original, sent) in originals)
        {
            if (
                EqualityComparer<T>.Default.Equals(copied, sent)
                || Difference(copied, sent, $"in {original} it is") is not { } difference
            )
            {
                return;
            }

            first ??= difference;
        }

        if (first is not null)
            Differences.Add(new(copy.Service, copy.Stream, copy.Version, "handover", first));
    }

    /// <summary>Whether something that many sites share is asked about for the first time.</summary>
    public bool IsFirst(string key) => _checked.Add(key);

    public void Note(string note)
    {
        if (Notes.Count < 100)
            Notes.Add(note);
    }

    private static string? Difference(object? recorded, object? other, string otherIs)
    {
        var (a, b) = (
            JsonSerializer.SerializeToUtf8Bytes(recorded, ContractJson.Options),
            JsonSerializer.SerializeToUtf8Bytes(other, ContractJson.Options)
        );
        if (a.AsSpan().SequenceEqual(b))
            return null;
        var fields = JsonDifferences.Between(JsonNode.Parse(a), JsonNode.Parse(b)).ToArray();

        // Another version of the algorithm is the cause of whatever else differs.
        return fields.OrderBy(field => field.Path != "algorithm").FirstOrDefault() is ({ } path, var was, var now)
            ? $"{(path.Length > 0 ? path : "The value")} is {was}, and {otherIs} {now}.{(fields.Length > 1 ? $" {fields.Length - 1} more fields differ." : "")}"
            : null;
    }

    private RecordedStream Keep((string, string) key, RecordedStream stream)
    {
        if ((_eventsInTurn += 1 + stream.Events.Length) > EventsPerTurn)
            (_older, _recent, _eventsInTurn) = (_recent, [], 0);
        return _recent[key] = stream;
    }

    private async Task<ILookup<string, StoredEvent>> FetchAsync(ServiceDefinition service, string[] ids)
    {
        await (Turn?.WaitAsync(cancel) ?? Task.CompletedTask);
        try
        {
            var events = await history.ReadAsync(service, ids, cancel);
            foreach (var stream in events)
                OnRead(service.Name, stream.Key);
            return events;
        }
        finally
        {
            Turn?.Release();
        }
    }

    private void Gather(Replay part)
    {
        // Parts read the same past, and an event that cannot be read is one difference.
        var repeated = part._unreadable.Intersect(_unreadable).ToHashSet();
        _unreadable.UnionWith(part._unreadable);
        Differences.AddAll(part.Differences, except: repeated);
        foreach (var (kind, count) in part.Counts)
            Counts[kind] = Counts.GetValueOrDefault(kind) + count;
        part.Notes.ForEach(Note);
    }

    private RecordedStream Open(ServiceDefinition service, IEnumerable<StoredEvent> events) =>
        new([.. events.Select(stored => Open(service, stored)).OfType<Cited>()]);

    private Cited? Open(ServiceDefinition service, StoredEvent stored)
    {
        if (!_types.TryGetValue(service, out var types))
            _types[service] = types = service.EventTypes.ToDictionary(WireNameAttribute.Of);
        try
        {
            var type = types.GetValueOrDefault(stored.Type)
                ?? throw new JsonException("This version knows no such type.");
            return new(
                service.Name,
                stored.Stream,
                stored.Version,
                JsonSerializer.Deserialize(stored.Data, type, ContractJson.Options)
                    ?? throw new JsonException("It is null.")
            );
        }
        catch (Exception e)
            when (e is JsonException or NotSupportedException or InvalidOperationException or FormatException)
        {
            var finding = new Finding(
                service.Name,
                stored.Stream,
                stored.Version,
                "unreadable",
                $"This {stored.Type} cannot be read: {e.Message}"
            );
            if (_unreadable.Add(finding))
                Differences.Add(finding);
            return null;
        }
    }

    // A long list is read a part at a time, as each part is reached.
    private sealed class RecordedStreams(Replay replay, ServiceDefinition service, Func<string, long?>? eventsOf)
        : IStreams
    {
        private readonly Dictionary<string, string[]> _parts = [];

        public async ValueTask<TState> LoadAsync<TState>(string id)
            where TState : IStreamState<TState>, new()
        {
            if (eventsOf?.Invoke(id) is var events && events == 0)
                return new();
            if (_parts.Remove(id, out var part))
                await replay.PrefetchAsync(service, part);
            var stream = await replay.ReadAsync(service, id);
            return events is { } count ? new TState().FoldAll(stream.Facts.Take((int)count)) : stream.State<TState>();
        }

        public ValueTask PrefetchAsync(IEnumerable<string> ids)
        {
            foreach (var part in ids.Where(id => eventsOf?.Invoke(id) != 0).Chunk(StreamsPerPrefetch))
                _parts[part[0]] = part;
            return ValueTask.CompletedTask;
        }
    }
}
