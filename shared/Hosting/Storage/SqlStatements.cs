using Npgsql;

namespace Kilobid.Hosting;

/// <summary>One-off SQL with no parameters and no time limit.</summary>
public static class SqlStatements
{
    public static async Task<T> AskAsync<T>(this NpgsqlConnection connection, string sql, CancellationToken cancel)
    {
        await using var command = new NpgsqlCommand(sql, connection) { CommandTimeout = 0 };
        return (T)(await command.ExecuteScalarAsync(cancel))!;
    }

    public static async Task<int> RunAsync(this NpgsqlConnection connection, string sql, CancellationToken cancel)
    {
        await using var command = new NpgsqlCommand(sql, connection) { CommandTimeout = 0 };
        return await command.ExecuteNonQueryAsync(cancel);
    }

    public static Task<List<T>> ListAsync<T>(
        this NpgsqlConnection connection,
        string sql,
        Func<NpgsqlDataReader, T> read,
        CancellationToken cancel,
        params object[] parameters
    ) => ReadAsync(new(sql, connection) { CommandTimeout = 0 }, read, parameters, cancel);

    /// <summary>
    /// With the connection's time limit, for a commit, which must notice a database that has gone silent.
    /// </summary>
    public static Task<List<T>> ListInTimeAsync<T>(
        this NpgsqlConnection connection,
        string sql,
        Func<NpgsqlDataReader, T> read,
        CancellationToken cancel,
        params object[] parameters
    ) => ReadAsync(new(sql, connection), read, parameters, cancel);

    public static Task<bool> HasTableAsync(this NpgsqlConnection connection, string table, CancellationToken cancel) =>
        connection.AskAsync<bool>($"select to_regclass('{table}') is not null", cancel);

    public static async Task<bool> HasEventsAsync(
        this NpgsqlConnection connection,
        string schema,
        CancellationToken cancel
    ) =>
        await connection.HasTableAsync($"{schema}.mt_events", cancel)
        && await connection.AskAsync<bool>($"select exists (select from {schema}.mt_events)", cancel);

    private static async Task<List<T>> ReadAsync<T>(
        NpgsqlCommand command,
        Func<NpgsqlDataReader, T> read,
        object[] parameters,
        CancellationToken cancel
    )
    {
        await using var _ = command;
        Array.ForEach(parameters, parameter => command.Parameters.AddWithValue(parameter));
        await using var rows = await command.ExecuteReaderAsync(cancel);
        var list = new List<T>();
        while (await rows.ReadAsync(cancel))
            list.Add(read(rows));
        return list;
    }
}
