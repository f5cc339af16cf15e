using System.Text.Json;
using Kilobid.Hosting;
using Npgsql;

namespace Kilobid.Audit.History;

/// <summary>Every service's events as of one instant, in a read-only transaction that holds up no service.</summary>
internal sealed class Snapshot : IHistory
{
    /// <summary>The working tables that a backup keeps beside the events.</summary>
    public static readonly ImmutableArray<string> WorkTables = ["mt_doc_outbox", "mt_doc_held"];

    private const string MendFeed = "If the events are sound, kilobid rebuild mends it.";

    private readonly NpgsqlConnection _connection;
    private readonly NpgsqlTransaction _transaction;
    private readonly HashSet<ServiceDefinition> _present = [];

    private Snapshot(NpgsqlConnection connection, NpgsqlTransaction transaction) =>
        (_connection, _transaction) = (connection, transaction);

    public bool IsEmpty => _present.Count == 0;

    public static async Task<Snapshot> TakeAsync(
        NpgsqlDataSource database,
        IEnumerable<ServiceDefinition> services,
        CancellationToken cancel
    )
    {
        var connection = await database.OpenConnectionAsync(cancel);
        var snapshot = new Snapshot(
            connection,
            await connection.BeginTransactionAsync(System.Data.IsolationLevel.RepeatableRead, cancel)
        );
        await connection.RunAsync("set transaction read only", cancel);
        foreach (var service in services)
        {
            if (await connection.HasTableAsync($"{service.Name}.mt_events", cancel))
                snapshot._present.Add(service);
        }
        return snapshot;
    }

    // From both tables, so that a stream that was taken out of only one is still seen.
    public async Task<Dictionary<string, long?>> ListAsync(ServiceDefinition service, CancellationToken cancel) =>
        !_present.Contains(service)
            ? []
            : (
                await _connection.ListAsync(
                    $"""
                    select coalesce(s.id, e.stream_id), case when s.is_archived is false then coalesce(s.version, 0) else 0 end
                    from {service.Name}.mt_streams s
                    full join (select distinct stream_id from {service.Name}.mt_events where stream_id is not null) e on e.stream_id = s.id
                    """,
                    row => KeyValuePair.Create(row.GetString(0), (long?)row.GetInt64(1)),
                    cancel
                )
            ).ToDictionary();

    public async Task<ILookup<string, StoredEvent>> ReadAsync(
        ServiceDefinition service,
        string[] streams,
        CancellationToken cancel
    )
    {
        var events = !_present.Contains(service)
            ? []
            : await _connection.ListAsync(
                $"""
                select stream_id, version, type, case when timestamp between '1970-01-01' and '9999-01-01' then timestamp end, id, data, seq_id,
                    is_archived is not false or bdata is not null or mt_dotnet_type <> '' is true or tenant_id is distinct from '*DEFAULT*'
                from {service.Name}.mt_events where stream_id = any($1)
                """,
                row => new StoredEvent(
                    row.GetString(0),
                    row.GetInt64(1),
                    row.GetString(2),
                    row.IsDBNull(3) ? default : row.GetDateTime(3),
                    row.GetGuid(4),
                    row.GetFieldValue<byte[]>(5)
                )
                {
                    Sequence = row.GetInt64(6),
                    Flaw = row.GetBoolean(7)
                        ? "Its row is archived, or has a tenant, a binary body or a .NET type, which Kilobid never sets."
                        : null,
                },
                cancel,
                [streams]
            );
        return events.OrderBy(stored => stored.Version).ToLookup(stored => stored.Stream);
    }

    public async Task<bool> IsUnguardedAsync(ServiceDefinition service, CancellationToken cancel) =>
        _present.Contains(service)
        && !await _connection.AskAsync<bool>($"select {StoreFormat.IsGuarded(service.Name)}", cancel);

    /// <summary>Each row as JSON.</summary>
    public async Task<List<string>> RowsAsync(ServiceDefinition service, string table, CancellationToken cancel) =>
        !_present.Contains(service)
            ? []
            : await _connection.ListAsync(
                $"select to_jsonb(t)::text from {service.Name}.{table} t order by id",
                row => row.GetString(0),
                cancel
            );

    /// <summary>The rows of one kind in a service's key-value store, each as JSON.</summary>
    public async Task<List<string>> ValuesAsync(ServiceDefinition service, string kind, CancellationToken cancel) =>
        !_present.Contains(service)
            ? []
            : await _connection.ListAsync(
                $"""
                select to_jsonb(t)::text
                from {service.Name}.{await KeyValueStore.TableAsync(service.Name, _connection, cancel)} t
                where kind = $1 order by id
                """,
                row => row.GetString(0),
                cancel,
                kind
            );

    public async Task<List<ParkedMessage>> ParkedAsync(ListParked list, CancellationToken cancel)
    {
        var found = new List<ParkedMessage>();
        foreach (var service in _present)
        {
            var held = await _connection.ListAsync(
                $"""
                select data from {service.Name}.mt_doc_held
                where (data ->> 'status')::int = {HeldMessage.Parked} and id::text collate "C" >= $1 order by id limit $2
                """,
                row => JsonSerializer.Deserialize<HeldMessage>(row.GetString(0), ContractJson.Options)!,
                cancel,
                list.FromId,
                list.Limit
            );
            found.AddRange(held.Select(one => one.AsParked(service)));
        }

        return [.. found.OrderBy(one => one.Id, StringComparer.Ordinal).Take(list.Limit)];
    }

    /// <summary>Holds every table that is shown from against the events: the read models, and the feed.</summary>
    public async Task CheckTablesAsync(
        ServiceDefinition service,
        Scope scope,
        Findings findings,
        CancellationToken cancel
    )
    {
        if (!_present.Contains(service))
            return;
        foreach (var projection in ReadModelProjection.Of(service))
        {
            var table = projection.Name.Split('.')[1];
            if (await IsFromBeforeAsync(service.Name, table, cancel))
                continue;
            var remedy = $"The table {table} is not what the events make. If they are sound, kilobid rebuild mends it.";
            var whole = new Finding(service.Name, "", null, "read-model", remedy);
            await CheckAsync(whole, async () =>
                (await projection.DifferingAsync(_connection, cancel)).Select(stream => whole with { Stream = stream })
            );
        }

        if (service.ServesApi && !await IsUnsealedAsync(service, cancel))
        {
            var whole = new Finding(service.Name, "", null, "feed", $"The table feed cannot be checked. {MendFeed}");
            await CheckAsync(whole, async () =>
                (await new FeedSeals(service, _connection, cancel).FaultsAsync()).Select(fault =>
                    whole with { Stream = fault.Subject, Detail = Describe(fault, service) }
                )
            );
        }

        async Task CheckAsync(Finding whole, Func<Task<IEnumerable<Finding>>> check)
        {
            await _transaction.SaveAsync("model", cancel);
            try
            {
                foreach (var finding in (await check()).Where(one => scope.Holds(one.Stream)))
                    findings.Add(finding);
            }
            catch (PostgresException e)
                when (e.SqlState is ['2', '2', ..] or ['4', '2', ..] and not PostgresErrorCodes.InsufficientPrivilege)
            {
                await _transaction.RollbackAsync("model", cancel);
                findings.Add(whole with { Detail = $"{whole.Detail} PostgreSQL says: {e.MessageText}." });
            }
        }
    }

    /// <summary>
    /// Whether the service has a feed that format 1 wrote, for which no event vouches until it is migrated.
    /// </summary>
    public async Task<bool> IsUnsealedAsync(ServiceDefinition service, CancellationToken cancel) =>
        service.ServesApi
        && _present.Contains(service)
        && await StoreFormat.Current.ReadAsync(service.Name, _connection, cancel) == 1
        && !await new FeedSeals(service, _connection, cancel).ExistAsync();

    public async ValueTask DisposeAsync()
    {
        await _transaction.DisposeAsync();
        await _connection.DisposeAsync();
    }

    private static string Describe(FeedFault fault, ServiceDefinition service)
    {
        var what =
            fault.SealedHash is null ? "was added: no seal lists it"
            : fault.IsThere ? "was changed after it was sealed"
            : "was sealed, and is gone";
        return $"Row {fault.Id} of {service.Name}.feed ({fault.Type}) {what}. {MendFeed}";
    }

    // A store gets a newer read model when it is migrated. Format 1 has a function for each one that it should have.
    private async Task<bool> IsFromBeforeAsync(string schema, string table, CancellationToken cancel) =>
        !await _connection.HasTableAsync($"{schema}.{table}", cancel)
        && await StoreFormat.Current.ReadAsync(schema, _connection, cancel) < StoreFormat.Current.Version
        && await _connection.AskAsync<bool>($"select to_regproc('{schema}.fill_{table}') is null", cancel);
}
