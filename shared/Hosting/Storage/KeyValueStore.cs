using System.Text.Json;
using Npgsql;

namespace Kilobid.Hosting;

/// <summary>Values that must stay out of events, and so out of exports: keys' hashes, replies, cursors.</summary>
public sealed class KeyValueStore<T>(EventStore store, string kind)
    where T : class
{
    private const string Replacing = KeyValueStore.Replacing;

    private string Table => $"{store.Service.Name}.{KeyValueStore.Table}";

    public async Task<T?> GetAsync(string id, CancellationToken cancel) =>
        (await RunAsync($"select body from {Table} where kind = $1 and id = $2", cancel, id)).SingleOrDefault();

    public Task<List<T>> ListAsync(CancellationToken cancel) =>
        RunAsync($"select body from {Table} where kind = $1 order by at, id", cancel);

    /// <returns>False if the id was taken, and nothing is changed.</returns>
    public async Task<bool> AddAsync(string id, T value, CancellationToken cancel) =>
        (
            await RunAsync(
                $"insert into {Table} values ($1, $2, $3::jsonb) on conflict do nothing returning body",
                cancel,
                id,
                Json(value)
            )
        ).Count > 0;

    public Task PutAsync(string id, T value, CancellationToken cancel) =>
        RunAsync($"insert into {Table} values ($1, $2, $3::jsonb) {Replacing}", cancel, id, Json(value));

    /// <summary>Stores a value and a journal's events, both or neither.</summary>
    /// <returns>False if another writer got to one of the streams first, and nothing is changed.</returns>
    public async Task<bool> PutAsync(string id, T value, Journal journal, CancellationToken cancel)
    {
        string table;
        await using (var connection = await store.Database.OpenConnectionAsync(cancel))
            table = $"{store.Service.Name}.{await KeyValueStore.TableAsync(store.Service.Name, connection, cancel)}";
        await using var session = store.Write();
        journal.WriteTo(session, DateTimeOffset.UtcNow);
        session.QueueSqlCommand($"insert into {table} values (?, ?, ?::jsonb) {Replacing}", kind, id, Json(value));
        try
        {
            await session.SaveChangesAsync(cancel);
            return true;
        }
        catch (Exception e) when (StoreFaults.IsConflict(e))
        {
            return false;
        }
    }

    /// <returns>False if the value is no longer the one that was read, and nothing is changed.</returns>
    public async Task<bool> ReplaceAsync(string id, T read, T value, CancellationToken cancel)
    {
        // Contained and not equal, since a value that an older version stored may have fewer fields.
        var sql = $"update {Table} set body = $4::jsonb where kind = $1 and id = $2 and body <@ $3::jsonb";
        return (await RunAsync($"{sql} returning body", cancel, id, Json(read), Json(value))).Count > 0;
    }

    /// <returns>What was there, for one caller only.</returns>
    public async Task<T?> RemoveAsync(string id, CancellationToken cancel) =>
        (
            await RunAsync($"delete from {Table} where kind = $1 and id = $2 returning body", cancel, id)
        ).SingleOrDefault();

    public Task ForgetOlderAsync(TimeSpan age, CancellationToken cancel) =>
        RunAsync($"delete from {Table} where kind = $1 and at < now() - $2", cancel, age);

    private static string Json(T value) => JsonSerializer.Serialize(value, ContractJson.Options);

    private async Task<List<T>> RunAsync(string sql, CancellationToken cancel, params object[] parameters)
    {
        await using var connection = await store.Database.OpenConnectionAsync(cancel);
        try
        {
            return await connection.ListAsync(sql, Read, cancel, [kind, .. parameters]);
        }
        catch (PostgresException e) when (e.SqlState == PostgresErrorCodes.UndefinedTable)
        {
            // "kilobid keys" migrates nothing, because older services may be running.
            sql = sql.Replace($".{KeyValueStore.Table}", $".{KeyValueStore.TableOfFormat1}");
            return await connection.ListAsync(sql, Read, cancel, [kind, .. parameters]);
        }

        static T Read(NpgsqlDataReader row) => JsonSerializer.Deserialize<T>(row.GetString(0), ContractJson.Options)!;
    }
}

public static class KeyValueStore
{
    public const string Table = "key_values";

    /// <summary>Ends an insert that may find its id taken.</summary>
    public const string Replacing = "on conflict (kind, id) do update set body = excluded.body";

    internal const string TableOfFormat1 = "shelf";

    /// <summary>The table's name in a schema that may not have been migrated.</summary>
    public static async Task<string> TableAsync(string schema, NpgsqlConnection connection, CancellationToken cancel) =>
        await connection.HasTableAsync($"{schema}.{TableOfFormat1}", cancel) ? TableOfFormat1 : Table;

    public static string Create(string schema) =>
        $"create table {schema}.{Table} (kind text, id text, body jsonb not null, "
        + "at timestamptz not null default now(), primary key (kind, id));";
}
