using JasperFx;
using JasperFx.Events;
using Marten;
using Npgsql;
using Weasel.Core;

namespace Kilobid.Hosting;

/// <summary>One service's Marten store, in the schema of its name.</summary>
internal sealed class EventStore : IAsyncDisposable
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
                json => json.Converters.Insert(0, ContractJson.Choices)
            );
            options.Events.StreamIdentity = StreamIdentity.AsString;
            options.Events.AppendMode = EventAppendMode.Quick;
            options.Events.EnableBigIntEvents = true;
            foreach (var type in service.EventTypes)
                options.Events.MapEventType(type, WireNameAttribute.Of(type));
            options.Schema.For<OutboxEntry>().DocumentAlias("outbox");
            options.Schema.For<HeldMessage>().DocumentAlias("held");
        });
    }

    public ServiceDefinition Service { get; }

    public NpgsqlDataSource Database { get; }

    public IDocumentSession Write() => _store.LightweightSession();

    public IQuerySession Query() => _store.QuerySession();

    /// <summary>Creates what is missing. Safe to repeat, also from several replicas at once.</summary>
    public async Task SetUpAsync(CancellationToken cancel)
    {
        await using var connection = await Database.OpenConnectionAsync(cancel);
        await using var turn = await connection.BeginTransactionAsync(cancel);
        await using var wait = new NpgsqlCommand(
            $"select pg_advisory_xact_lock({AdvisoryLocks.SetUp(Service)})",
            connection
        );
        wait.CommandTimeout = 0;
        await wait.ExecuteNonQueryAsync(cancel);
        await _store.Storage.ApplyAllConfiguredChangesToDatabaseAsync(AutoCreate.CreateOrUpdate);
    }

    public async Task<bool> ExistsAsync(CancellationToken cancel)
    {
        await using var command = Database.CreateCommand($"select to_regclass('{Service.Name}.mt_events') is not null");
        return (bool)(await command.ExecuteScalarAsync(cancel))!;
    }

    /// <summary>The events of each stream, in order. A stream that does not exist has none.</summary>
    public async Task<ILookup<string, object>> ReadAsync(IEnumerable<string> streams, CancellationToken cancel)
    {
        var ids = streams.ToArray();
        await using var session = Query();
        var events = await session.Events.QueryAllRawEvents().Where(e => e.StreamKey.IsOneOf(ids)).ToListAsync(cancel);
        return events.OrderBy(e => e.Version).ToLookup(e => e.StreamKey!, e => e.Data);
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

    /// <summary>The events of a stream that follow the first so many.</summary>
    public async Task<IReadOnlyList<object>> ReadAfterAsync(string stream, long known, CancellationToken cancel)
    {
        await using var session = Query();
        var events = await session.Events.FetchStreamAsync(stream, fromVersion: known + 1, token: cancel);
        return [.. events.Select(e => e.Data)];
    }

    /// <summary>The names of the streams that begin with a prefix, in order.</summary>
    public async Task<List<string>> ListAsync(string prefix, CancellationToken cancel)
    {
        await using var command = Database.CreateCommand(
            $"select id from {Service.Name}.mt_streams where starts_with(id, $1) order by id collate \"C\""
        );
        command.Parameters.AddWithValue(prefix);
        await using var rows = await command.ExecuteReaderAsync(cancel);
        var ids = new List<string>();
        while (await rows.ReadAsync(cancel))
            ids.Add(rows.GetString(0));
        return ids;
    }

    public ValueTask DisposeAsync() => _store.DisposeAsync();
}
