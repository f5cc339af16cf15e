using System.Text.Json;
using JasperFx.Events;
using Marten;

namespace Kilobid.Hosting;

/// <summary>What a unit of work reads, appends and publishes, until it is committed as one.</summary>
/// <param name="pricesAreOurs">Whether this replica is the one that appends to the price streams.</param>
public sealed class Journal(EventStore store, StreamCache cache, bool pricesAreOurs, CancellationToken cancel)
    : IJournal
{
    private readonly Dictionary<string, FoldedStream> _streams = [];
    private readonly Dictionary<string, IEnumerable<IEvent>> _fetched = [];
    private readonly List<(string Id, FoldedStream Before, ImmutableArray<object> Events)> _appends = [];
    private readonly List<IMessage> _outgoing = [];
    private readonly List<(string Subject, IMessage Message)> _shown = [];
    private readonly List<ParkedMessageResolved> _resolved = [];
    private readonly HashSet<string> _released = [];

    public string? WaitingFor { get; private set; }

    public IReadOnlyList<IMessage> Outgoing => _outgoing;

    public IEnumerable<object> Events => _appends.SelectMany(append => append.Events);

    public bool HasEvents => _appends.Count > 0;

    public async ValueTask<TState> LoadAsync<TState>(string id)
        where TState : IStreamState<TState>, new()
    {
        if (_streams.TryGetValue(id, out var stream))
            return (TState)stream.State;

        var cached = cache.TryGet(id, out stream);
        if (!cached || (!pricesAreOurs && StreamId.IsPrices(id)))
        {
            var events =
                !cached && _fetched.Remove(id, out var fetched)
                    ? fetched
                    : await store.FetchAsync(id, stream.Version, cancel);
            stream = new(
                (cached ? (TState)stream.State : new()).FoldAll(events.Select(e => e.Data)),
                stream.Version + events.Count(),
                events.LastOrDefault()?.Id ?? stream.Link
            );
        }

        _streams[id] = stream;
        return (TState)stream.State;
    }

    public async ValueTask PrefetchAsync(IEnumerable<string> ids)
    {
        var missing = ids.Where(id =>
                !_streams.ContainsKey(id) && !_fetched.ContainsKey(id) && !cache.TryGet(id, out _)
            )
            .ToHashSet();
        if (missing.Count < 2)
            return;
        var events = await store.FetchAsync(missing, cancel);
        foreach (var id in missing)
            _fetched[id] = events[id];
    }

    public async ValueTask<TState> DecideAsync<TState, TEvent>(string id, Func<TState, Decision<TEvent>> decide)
        where TState : IStreamState<TState, TEvent>, new()
        where TEvent : class
    {
        var state = await LoadAsync<TState>(id);
        var (before, decision) = (_streams[id], decide(state));
        if (decision.Events.Length > 0)
        {
            state = decision.Events.Aggregate(state, (folded, fact) => folded.Fold(fact));
            _appends.Add((id, before, ImmutableArray<object>.CastUp(decision.Events)));
            _streams[id] = before with { State = state, Version = before.Version + decision.Events.Length };
        }

        _outgoing.AddRange(decision.Messages);
        WaitingFor ??= decision.WaitingFor;
        return state;
    }

    /// <summary>The message came too early, and is to be handled again.</summary>
    public void Wait(string missing) => WaitingFor ??= missing;

    /// <summary>How many events a stream that has been loaded has.</summary>
    public long VersionOf(string id) => _streams[id].Version;

    /// <summary>Adds a message to the service's feed. Call it last in a handler.</summary>
    public void Show(string subject, IMessage message) => _shown.Add((subject, message));

    internal ValueTask ResolveAsync(ParkedMessageResolved resolved)
    {
        if (resolved.Service == store.Service.Name)
            _resolved.Add(resolved);
        return ValueTask.CompletedTask;
    }

    /// <summary>Keeps a large and seldom used stream out of the cache.</summary>
    public void Release(string id)
    {
        cache.Forget(id);
        _released.Add(id);
    }

    /// <summary>Runs one message's handler. If it throws, nothing that it did is kept.</summary>
    public async ValueTask HandleAsync(Route route, IMessage message)
    {
        WaitingFor = null;
        var (appends, outgoing) = (_appends.Count, _outgoing.Count);
        try
        {
            await route.Handle(message, this);
        }
        catch
        {
            for (var i = _appends.Count - 1; i >= appends; i--)
                _streams[_appends[i].Id] = _appends[i].Before;
            _appends.RemoveRange(appends, _appends.Count - appends);
            _outgoing.RemoveRange(outgoing, _outgoing.Count - outgoing);
            throw;
        }
    }

    /// <summary>PostgreSQL keeps microseconds.</summary>
    internal static DateTime StoredAt(DateTimeOffset now) =>
        now.UtcDateTime.AddTicks(-(now.UtcTicks % TimeSpan.TicksPerMicrosecond));

    /// <summary>
    /// Adds what is to be shown to the feed. Call last before the commit, since other replicas wait from here.
    /// </summary>
    public Task ShowAsync(IDocumentSession session, DateTimeOffset now) =>
        _shown.Count > 0 ? Feed.WriteToAsync(session, store.Service, _shown, now, cancel) : Task.CompletedTask;

    public void WriteTo(IDocumentSession session, DateTimeOffset now)
    {
        _resolved.ForEach(resolved => ParkedMessages.Resolve(session, resolved));

        var storedAt = StoredAt(now);
        foreach (var appends in _appends.GroupBy(append => append.Id))
        {
            var events = appends.SelectMany(append => append.Events).ToArray();
            var stream =
                appends.First().Before.Version == 0
                    ? session.Events.StartStream(appends.Key, events)
                    : session.Events.Append(appends.Key, _streams[appends.Key].Version, events);

            var (_, version, link) = appends.First().Before;
            foreach (var stored in stream.Events)
            {
                using var data = JsonSerializer.SerializeToDocument(stored.Data, ContractJson.Options);
                link = HashChain.Link(
                    HashChain.Hash(
                        store.Service.Name,
                        appends.Key,
                        ++version,
                        stored.EventTypeName,
                        storedAt,
                        data.RootElement,
                        link
                    )
                );

                // An event is known by its wire name. The C# name would take an eighth of the space and tie the data to it.
                (stored.Id, stored.Timestamp, stored.DotNetTypeName) = (link, storedAt, "");
            }
            _streams[appends.Key] = _streams[appends.Key] with { Link = link };
        }
    }

    public void Committed()
    {
        foreach (var (id, stream) in _streams)
        {
            if (!_released.Contains(id))
                cache.Set(id, stream);
        }
    }

    /// <summary>
    /// The commit may have lost a race, or may have gone through unseen: what it touched is read afresh.
    /// </summary>
    public void Failed()
    {
        foreach (var id in _streams.Keys)
            cache.Forget(id);
    }
}
