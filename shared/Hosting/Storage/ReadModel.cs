using System.Text.Json;
using Npgsql;

namespace Kilobid.Hosting;

/// <summary>A table with a row for each event of one type, written in the event's own transaction.</summary>
/// <param name="Columns">Names and SQL types. There are also <c>stream_id</c>, and the event as <c>body</c>.</param>
/// <param name="ValuesOf">The values for those columns, as JSON, of an event and the name of its stream.</param>
public sealed record ReadModel(
    string Table,
    Type Event,
    ImmutableArray<(string Name, string Type)> Columns,
    Func<object, string, string> ValuesOf
)
{
    private static readonly JsonSerializerOptions RowJson = new(ContractJson.Options)
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    /// <summary>
    /// Narrow, to be added up fast: each stream has only the row with the highest <c>version</c>, and no body.
    /// </summary>
    public bool IsLatestOnly { get; private init; }

    /// <summary>Beside the one on the stream. Each is the SQL that follows the table's name, as <c>(day)</c>.</summary>
    public ImmutableArray<string> Indexes { get; init; } = [];

    /// <param name="row">Each of its properties is a column, named in snake case.</param>
    public static ReadModel Of<TEvent, TRow>(string table, Func<TEvent, TRow> row) =>
        Of(table, (TEvent e, string _) => row(e));

    /// <param name="row">It also gets the name of the stream, and must have a <c>Version</c>.</param>
    public static ReadModel OfLatest<TEvent, TRow>(string table, Func<TEvent, string, TRow> row) =>
        Of(table, row) with { IsLatestOnly = true };

    /// <summary>The rows of a query of read models, with each column as the property of its name.</summary>
    public static async Task<List<T>> QueryAsync<T>(
        EventStore store,
        string sql,
        CancellationToken cancel,
        params object[] parameters
    )
    {
        await using var connection = await store.Database.OpenConnectionAsync(cancel);
        return await connection.ListAsync(
            $"select to_json(found) from ({sql}) found",
            row => JsonSerializer.Deserialize<T>(row.GetString(0), RowJson)!,
            cancel,
            parameters
        );
    }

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

    private static ReadModel Of<TEvent, TRow>(string table, Func<TEvent, string, TRow> row)
    {
        var columns = typeof(TRow)
            .GetProperties()
            .Select(one => ($"\"{RowJson.PropertyNamingPolicy!.ConvertName(one.Name)}\"", SqlType(one.PropertyType)));
        return new(table, typeof(TEvent), [.. columns], ValuesOf);

        string ValuesOf(object e, string stream) => JsonSerializer.Serialize(row((TEvent)e, stream), RowJson);
    }

    private static string SqlType(Type type) =>
        type switch
        {
            _ when Nullable.GetUnderlyingType(type) is { } value => SqlType(value),
            _ when type == typeof(string) || type.IsEnum => "text",
            _ when type == typeof(bool) => "boolean",
            _ when type == typeof(int) => "int",
            _ when type == typeof(decimal) || type.GetInterface(typeof(IUnit<>).Name) is not null => "numeric",
            _ when type == typeof(LocalDate) => "date",
            _ when type == typeof(Instant) => "timestamptz",
            _ => "jsonb",
        };
}
