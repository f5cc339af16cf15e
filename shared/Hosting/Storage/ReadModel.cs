using System.Text.Json;
using Npgsql;

namespace Kilobid.Hosting;

/// <summary>
/// A table with a row for each event of one type. A trigger fills it in the event's own transaction, so it is never
/// behind and cannot step over a late commit.
/// </summary>
/// <param name="Columns">SQL over the event's <c>data</c>. The table also has <c>stream_id</c> and the whole event as <c>body</c>.</param>
public sealed record ReadModel(string Table, Type Event, string Columns)
{
    public async Task<ILookup<string, T>> ReadAsync<T>(EventStore store, string[] streams, CancellationToken cancel)
    {
        await using var connection = await store.Database.OpenConnectionAsync(cancel);
        try
        {
            var rows = await connection.ListAsync(
                $"select stream_id, body from {store.Service.Name}.{Table} where stream_id = any($1)",
                row =>
                    (
                        Stream: row.GetString(0),
                        Body: JsonSerializer.Deserialize<T>(row.GetFieldValue<byte[]>(1), ContractJson.Options)!
                    ),
                cancel,
                [streams]
            );
            return rows.ToLookup(row => row.Stream, row => row.Body);
        }
        catch (Exception e)
            when (e is JsonException or PostgresException { SqlState: PostgresErrorCodes.UndefinedTable })
        {
            throw new UnavailableException(
                $"The table {store.Service.Name}.{Table} is missing or damaged. Make it again from the events with kilobid rebuild."
            );
        }
    }

    public async Task<long> CountAsync(EventStore store, CancellationToken cancel)
    {
        await using var connection = await store.Database.OpenConnectionAsync(cancel);
        return await connection.AskAsync<long>($"select count(*) from {store.Service.Name}.{Table}", cancel);
    }

    /// <summary>For each value of some columns, the event with the last <c>known_at</c>.</summary>
    public async Task<List<T>> LatestAsync<T>(EventStore store, string key, CancellationToken cancel)
    {
        await using var connection = await store.Database.OpenConnectionAsync(cancel);
        return await connection.ListAsync(
            $"select distinct on ({key}) body from {store.Service.Name}.{Table} order by {key}, known_at desc",
            row => JsonSerializer.Deserialize<T>(row.GetFieldValue<byte[]>(0), ContractJson.Options)!,
            cancel
        );
    }

    /// <summary>Makes it again from the events. Call inside a transaction; appends wait for its end.</summary>
    /// <returns>How many rows it has.</returns>
    public async Task<int> RebuildAsync(string schema, NpgsqlConnection connection, CancellationToken cancel)
    {
        // Emptied and not dropped, so that grants stay and readers see the old rows until the commit.
        await connection.RunAsync(
            $"""
            lock table {schema}.mt_events in share row exclusive mode;
            create table if not exists {schema}.{Table} as {RowsOf($"{schema}.mt_events")} with no data;
            create index if not exists {Table}_by_stream on {schema}.{Table} (stream_id);
            create or replace function {schema}.fill_{Table}() returns trigger language plpgsql as
            $$ begin insert into {schema}.{Table} {RowsOf("(select new.*) added")}; return null; end $$;
            drop trigger if exists fill_{Table} on {schema}.mt_events;
            create trigger fill_{Table} after insert on {schema}.mt_events
            for each row when (new.type = '{WireNameAttribute.Of(Event)}') execute function {schema}.fill_{Table}();
            delete from {schema}.{Table};
            """,
            cancel
        );
        return await connection.RunAsync($"insert into {schema}.{Table} {RowsOf($"{schema}.mt_events")}", cancel);
    }

    /// <summary>The streams whose rows are not what their events make, as SQL.</summary>
    public string Differing(string schema) =>
        $"""
            with made as ({RowsOf($"{schema}.mt_events")})
            select distinct coalesce(stream_id, '') from ((table made except all table {schema}.{Table}) union all (table {schema}.{Table} except all table made)) odd
            """;

    private string RowsOf(string events) =>
        $"select stream_id, {Columns}, data as body from {events} where type = '{WireNameAttribute.Of(Event)}'";
}
