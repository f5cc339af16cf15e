using System.Text.Json.Serialization;
using JasperFx;
using JasperFx.Events;
using JasperFx.Events.Projections;
using Marten;
using Npgsql;
using Weasel.Core;

namespace Kilobid.Hosting;

/// <summary>One service's Marten store, in the schema of its name.</summary>
public sealed class EventStore : IAsyncDisposable
{
    private readonly DocumentStore _store;

    public EventStore(ServiceDefinition service, NpgsqlDataSource database)
    {
        Service = service;
        Database = database;
        _store = DocumentStore.For(options =>
        {
            options.Connection(database);
            options.DatabaseSchemaName = service.Name;
            options.AutoCreateSchemaObjects = AutoCreate.None;
            options.DisableNpgsqlLogging = true;
            options.UseSystemTextJsonForSerialization(
                ContractJson.CreateOptions(),
                EnumStorage.AsString,
                Casing.CamelCase,
                json =>
                    json.Converters.Insert(
                        0,
                        ContractJson.Options.Converters.OfType<JsonStringEnumConverter>().Single()
                    )
            );
            options.Events.StreamIdentity = StreamIdentity.AsString;
            options.Events.AppendMode = EventAppendMode.QuickWithServerTimestamps;
            options.Events.EnableBigIntEvents = true;
            foreach (var type in service.EventTypes)
                options.Events.MapEventType(type, WireNameAttribute.Of(type));
            foreach (var projection in ReadModelProjection.Of(service))
                options.Projections.Add(projection, ProjectionLifecycle.Inline);
            options.Schema.For<OutboxEntry>().DocumentAlias("outbox");
            options.Schema.For<HeldMessage>().DocumentAlias("held");
        });
    }

    public ServiceDefinition Service { get; }

    public NpgsqlDataSource Database { get; }

    public IDocumentSession Write() => _store.LightweightSession();

    public IQuerySession Query() => _store.QuerySession();

    /// <summary>Creates what is missing, and migrates what is old. Safe to repeat, also from several replicas at once.</summary>
    /// <exception cref="InputException">The schema is from a newer version. Nothing is changed.</exception>
    public async Task SetUpAsync(CancellationToken cancel, StoreFormat? format = null)
    {
        format ??= StoreFormat.Current;
        await using var connection = await Database.OpenConnectionAsync(cancel);
        await using var turn = await connection.BeginTransactionAsync(cancel);
        await connection.RunAsync($"select pg_advisory_xact_lock({AdvisoryLocks.SetUp(Service)})", cancel);

        // On a connection of its own, so that this one holds no table lock while Marten works.
        var found = await FormatAsync(format, cancel);

        // It would go on writing in its own format.
        if (found < format.Version && await IsServedAsync(cancel))
        {
            throw new UnavailableException(
                $"An older {Service.Name} service is running on this database. Stop it first."
            );
        }
        await _store.Storage.ApplyAllConfiguredChangesToDatabaseAsync(AutoCreate.CreateOrUpdate);
        await format.UpgradeAsync(Service.Name, found, connection, cancel);
        if (Service.ServesApi)
            await SetUpApiAsync(connection, found, cancel);
        foreach (var projection in ReadModelProjection.Of(Service))
        {
            if (!await connection.HasTableAsync(projection.Name, cancel))
                await projection.RebuildAsync(connection, cancel);
        }
        await turn.CommitAsync(cancel);
    }

    public async Task<bool> ExistsAsync(CancellationToken cancel) =>
        await FormatAsync(StoreFormat.Current, cancel) is not null;

    /// <summary>Whether a replica is at work on this database, in any process.</summary>
    public async Task<bool> IsServedAsync(CancellationToken cancel)
    {
        await using var connection = await Database.OpenConnectionAsync(cancel);
        return await connection.AskAsync<bool>($"select exists (select from {AdvisoryLocks.Members(Service)})", cancel);
    }

    /// <summary>The events of each stream, in order. A stream that does not exist has none.</summary>
    public async Task<ILookup<string, object>> ReadAsync(IEnumerable<string> streams, CancellationToken cancel) =>
        (await FetchAsync(streams, cancel)).SelectMany(stream => stream).ToLookup(e => e.StreamKey!, e => e.Data);

    /// <summary>The same, with their links.</summary>
    public async Task<ILookup<string, IEvent>> FetchAsync(IEnumerable<string> streams, CancellationToken cancel)
    {
        var ids = streams.ToArray();
        await using var session = Query();
        var events = await session.Events.QueryAllRawEvents().Where(e => e.StreamKey.IsOneOf(ids)).ToListAsync(cancel);
        return events.OrderBy(e => e.Version).ToLookup(e => e.StreamKey!);
    }

    /// <summary>Only the events of one type, by stream.</summary>
    public async Task<ILookup<string, T>> ReadAsync<T>(IEnumerable<string> streams, CancellationToken cancel)
    {
        var (ids, name) = (streams.ToArray(), WireNameAttribute.Of(typeof(T)));
        await using var session = Query();
        var events = await session
            .Events.QueryAllRawEvents()
            .Where(e => e.StreamKey.IsOneOf(ids) && e.EventTypeName == name)
            .ToListAsync(cancel);
        return events.OrderBy(e => e.Version).ToLookup(e => e.StreamKey!, e => (T)e.Data);
    }

    public async Task<IReadOnlyList<object>> ReadAsync(string stream, CancellationToken cancel) =>
        [.. (await FetchAsync(stream, 0, cancel)).Select(e => e.Data)];

    /// <summary>The events of a stream that follow the first so many.</summary>
    public async Task<IReadOnlyList<IEvent>> FetchAsync(string stream, long known, CancellationToken cancel)
    {
        await using var session = Query();
        return await session.Events.FetchStreamAsync(stream, fromVersion: known + 1, token: cancel);
    }

    /// <summary>The names of the streams that begin with a prefix, in order.</summary>
    public async Task<List<string>> ListAsync(string prefix, CancellationToken cancel)
    {
        await using var connection = await Database.OpenConnectionAsync(cancel);
        return await connection.ListAsync(
            $"select id from {Service.Name}.mt_streams where starts_with(id, $1) order by id collate \"C\"",
            row => row.GetString(0),
            cancel,
            prefix
        );
    }

    public ValueTask DisposeAsync() => _store.DisposeAsync();

    private async Task SetUpApiAsync(NpgsqlConnection connection, int? found, CancellationToken cancel)
    {
        var feed = new FeedUpkeep(Service, connection, cancel);
        if (!await connection.HasTableAsync($"{Service.Name}.key_values", cancel))
            await connection.RunAsync(KeyValueStore.Create(Service.Name), cancel);
        if (!await connection.HasTableAsync($"{Service.Name}.feed", cancel))
        {
            await connection.RunAsync(Feed.Create(Service.Name), cancel);
            await feed.ContinueIdsAsync();
        }
        else if (found == 1)
        {
            await feed.AdoptAsync();
        }
    }

    private async Task<int?> FormatAsync(StoreFormat format, CancellationToken cancel)
    {
        await using var connection = await Database.OpenConnectionAsync(cancel);
        return await format.ReadAsync(Service.Name, connection, cancel);
    }
}
