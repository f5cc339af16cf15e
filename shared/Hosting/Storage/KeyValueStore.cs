using System.Text.Json;
using Npgsql;

namespace Kilobid.Hosting;

/// <summary>Values that must stay out of events, and so out of exports and backups: keys' hashes, replies, cursors.</summary>
public sealed class KeyValueStore<T>(EventStore store, string kind)
    where T : class
{
    private string Table => $"{store.Service.Name}.key_values";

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
        RunAsync(
            $"insert into {Table} values ($1, $2, $3::jsonb) on conflict (kind, id) do update set body = excluded.body",
            cancel,
            id,
            Json(value)
        );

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
            // Its name in format 1. "kilobid keys" migrates nothing, because older services may be running.
            sql = sql.Replace(".key_values", ".shelf");
            return await connection.ListAsync(sql, Read, cancel, [kind, .. parameters]);
        }

        static T Read(NpgsqlDataReader row) => JsonSerializer.Deserialize<T>(row.GetString(0), ContractJson.Options)!;
    }
}

public static class KeyValueStore
{
    public static string Create(string schema) =>
        $"create table {schema}.key_values (kind text, id text, body jsonb not null, "
        + "at timestamptz not null default now(), primary key (kind, id));";
}
