using Kilobid.Hosting;
using Npgsql;
using NpgsqlTypes;

namespace Kilobid.Audit.History;

internal static class Restoration
{
    private const string EventColumns = "seq_id, id, stream_id, version, type, timestamp, mt_dotnet_type, data";

    /// <summary>Copies a verified backup into schemas that are set up and empty, whole or not at all.</summary>
    public static async Task RestoreAsync(
        Archive backup,
        NpgsqlDataSource database,
        IEnumerable<ServiceDefinition> services,
        Action<long> progress,
        CancellationToken cancel
    )
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        await connection.RunAsync("set local synchronous_commit = on", cancel);
        var done = 0L;
        Task<NpgsqlBinaryImporter> CopyAsync(string table, string columns) =>
            connection.BeginBinaryImportAsync($"copy {table} ({columns}) from stdin (format binary)", cancel);
        foreach (var service in services)
        {
            var (schema, seals, sequence) = (service.Name, backup.SealsOf(service), 0L);
            await connection.RunAsync($"lock table {schema}.mt_events in share row exclusive mode", cancel);
            await RequireEmptyAsync(connection, service, cancel);
            await using (var streams = await CopyAsync($"{schema}.mt_streams", "id, version"))
            {
                foreach (var (stream, seal) in seals)
                    await streams.WriteRowAsync(cancel, stream, seal.Events);
                await streams.CompleteAsync(cancel);
            }
            await using (var events = await CopyAsync($"{schema}.mt_events", EventColumns))
            {
                events.Timeout = TimeSpan.Zero;
                foreach (var stream in seals.Keys)
                {
                    foreach (var stored in (await backup.ReadAsync(service, [stream], cancel))[stream])
                    {
                        await events.WriteRowAsync(
                            cancel,
                            ++sequence,
                            stored.Link,
                            stream,
                            stored.Version,
                            stored.Type,
                            stored.StoredAt,
                            ""
                        );
                        await events.WriteAsync(stored.Data, NpgsqlDbType.Jsonb, cancel);
                        progress(++done);
                    }
                }
                await events.CompleteAsync(cancel);
            }
            await connection.RunAsync(
                $"select setval('{schema}.mt_events_sequence', {sequence + 1}, false); analyze {schema}.mt_events, {schema}.mt_streams",
                cancel
            );
            foreach (var projection in ReadModelProjection.Of(service))
                await projection.RebuildAsync(connection, cancel);
            await new FeedUpkeep(service, connection, cancel).AfterRestoreAsync();
        }
        foreach (var (schema, table, row) in backup.Rows)
        {
            // A store with no events may still have the first key that an older version made, under the same id.
            var replacing = table == KeyValueStore.Table ? KeyValueStore.Replacing : "";
            await connection.ListAsync(
                $"""
                insert into {schema}.{table} select * from jsonb_populate_record(null::{schema}.{table}, $1::jsonb)
                {replacing} returning 1
                """,
                _ => 1,
                cancel,
                row
            );
        }

        await transaction.CommitAsync(cancel);
    }

    /// <exception cref="InputException">The service has events here.</exception>
    public static async Task RequireEmptyAsync(
        NpgsqlConnection connection,
        ServiceDefinition service,
        CancellationToken cancel
    )
    {
        if (await connection.HasEventsAsync(service.Name, cancel))
        {
            throw new InputException(
                $"The store already holds events of {service.Name}, and history is never replaced. Restore into a new --data-dir or an empty database."
            );
        }
    }
}
