using System.Text.Json;
using System.Text.Json.Nodes;

namespace Kilobid.Hosting.Audit;

/// <summary>
/// Serves recorded streams to whatever makes decisions again, and keeps the differences. It remembers only the streams
/// used lately, so its memory does not grow with the period.
/// </summary>
internal sealed class Replay(IHistory history, CancellationToken cancel)
{
    private const int EventsPerTurn = 8000;

    private readonly Dictionary<ServiceDefinition, Dictionary<string, Type>> _types = [];
    private readonly HashSet<(string, string, long)> _unreadable = [];
    private readonly HashSet<string> _checked = [];
    private Dictionary<(string, string), RecordedStream> _recent = [];
    private Dictionary<(string, string), RecordedStream> _older = [];
    private int _eventsInTurn;

    public Findings Differences { get; } = new();

    /// <summary>How many of each kind of decision were made again.</summary>
    public SortedDictionary<string, long> Counts { get; } = [];
    public List<string> Notes { get; } = [];

    /// <summary>Called with each stream that has events, as it is read.</summary>
    public Action<string, string> OnRead { get; init; } = (_, _) => { };

    public async ValueTask<RecordedStream> ReadAsync(ServiceDefinition service, string id)
    {
        var key = (service.Name, id);
        if (_recent.TryGetValue(key, out var stream))
            return stream;
        if (!_older.Remove(key, out stream))
        {
            var events = (await history.ReadAsync(service, [id], cancel))[id];
            stream = new([.. events.Select(stored => Open(service, stored)).OfType<Cited>()]);
            if (events.Any())
                OnRead(service.Name, id);
        }
        if ((_eventsInTurn += 1 + stream.Events.Length) > EventsPerTurn)
            (_older, _recent, _eventsInTurn) = (_recent, [], 0);
        return _recent[key] = stream;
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
    public void CompareCopy<T>(Cited copy, T copied, Cited original, T sent)
    {
        if (
            !EqualityComparer<T>.Default.Equals(copied, sent)
            && Difference(copied, sent, $"in {original} it is") is { } difference
        )
        {
            Differences.Add(new(copy.Service, copy.Stream, copy.Version, "handover", difference));
        }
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
            if (_unreadable.Add((service.Name, stored.Stream, stored.Version)))
            {
                Differences.Add(
                    new(
                        service.Name,
                        stored.Stream,
                        stored.Version,
                        "unreadable",
                        $"This {stored.Type} cannot be read: {e.Message}"
                    )
                );
            }

            return null;
        }
    }
}
