using System.Data;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Marten;
using Npgsql;

namespace Kilobid.Hosting;

/// <param name="Id">Rises in the order of commits, so a reader that resumes after one misses nothing.</param>
public sealed record FeedEntry(long Id, string Type, JsonElement Data);

/// <param name="Body">JSON, as UTF-8.</param>
public readonly record struct FeedRow(string Subject, string Type, byte[] Body);

/// <summary>
/// The recent messages that a service shows to the outside, each once. It is a window, and no record, but
/// <see cref="FeedSeals"/> vouch for what is in it.
/// </summary>
public sealed class Feed(EventStore store)
{
    public const int DaysKept = 7;

    public static string Create(string schema) =>
        $"""
            create table {schema}.feed (id bigint generated always as identity primary key, digest uuid not null unique,
                subject text not null, type text not null, at timestamptz not null default now(), body jsonb not null);
            create index on {schema}.feed (subject, type, id);
            """;

    /// <param name="shown">Each under its site, or the stream of its site's day or of its prices.</param>
    public static async Task WriteToAsync(
        IDocumentSession session,
        ServiceDefinition service,
        IReadOnlyList<(string Subject, IMessage Message)> shown,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var rows = shown
            .Select(one =>
                (
                    one.Subject,
                    Type: WireNameAttribute.Of(one.Message.GetType()),
                    Body: JsonSerializer.Serialize<object>(one.Message, ContractJson.Options)
                )
            )
            .ToArray();

        // The seals need the rows' ids, so this cannot wait for the session's own batch.
        await session.BeginTransactionAsync(cancel);

        // The lock lasts until the commit, so no id is ever seen before a lower one.
        await new FeedSeals(service, session.Connection, cancel).SealAsync(
            $$"""
            insert into {{service.Name}}.feed (digest, subject, type, body) select digest, subject, type, body::jsonb
            from (select pg_advisory_xact_lock({{AdvisoryLocks.Feed(service)}})) turn,
                unnest($1, $2, $3, $4) with ordinality shown (digest, subject, type, body, place)
            order by place on conflict (digest) do nothing returning {0}
            """,
            now,
            Array.ConvertAll(rows, row => HashChain.Link(SHA256.HashData(Encoding.UTF8.GetBytes(row.Type + row.Body)))),
            Array.ConvertAll(rows, row => row.Subject),
            Array.ConvertAll(rows, row => row.Type),
            Array.ConvertAll(rows, row => row.Body)
        );

        // Marten commits only a session that has work of its own.
        session.QueueSqlCommand("set constraints all immediate");
    }

    /// <param name="subjects">Empty for all, as are the types.</param>
    /// <param name="newestFirst">Then it reads back from the id.</param>
    public async Task<List<FeedEntry>> ReadAsync(
        long? id,
        string[] subjects,
        string[] types,
        int most,
        bool newestFirst,
        CancellationToken cancel
    )
    {
        await using var connection = await store.Database.OpenConnectionAsync(cancel);
        return await connection.ListAsync(
            $"""
            select id, type, body from {store.Service.Name}.feed where id {(newestFirst ? "<" : ">")} $1
            and {(subjects.Length > 0 ? "subject = any($2)" : "$2 is not null")} and {(
                types.Length > 0 ? "type = any($3)" : "$3 is not null"
            )}
            order by id {(newestFirst ? "desc" : "")} limit {most}
            """,
            row => new FeedEntry(row.GetInt64(0), row.GetString(1), JsonElement.Parse(row.GetString(2))),
            cancel,
            id ?? (newestFirst ? long.MaxValue : 0),
            subjects,
            types
        );
    }

    public async Task<long> NewestAsync(CancellationToken cancel) =>
        (await ReadAsync(null, [], [], 1, newestFirst: true, cancel)).FirstOrDefault()?.Id ?? 0;

    public async Task<List<FeedRow>> ReadAllAsync(string[] subjects, string[] types, CancellationToken cancel)
    {
        await using var connection = await store.Database.OpenConnectionAsync(cancel);
        return await RowsAsync(connection, subjects, types, cancel);
    }

    /// <summary>
    /// The same for subjects that are days, with whatever is not as it was sealed at that very moment.
    /// </summary>
    public async Task<(List<FeedRow> Rows, List<FeedFault> Faults)> ReadCheckedAsync(
        string[] days,
        string[] types,
        CancellationToken cancel
    )
    {
        await using var connection = await store.Database.OpenConnectionAsync(cancel);
        await using var moment = await connection.BeginTransactionAsync(IsolationLevel.RepeatableRead, cancel);
        var faults = await new FeedSeals(store.Service, connection, cancel).FaultsAsync(days);
        return (await RowsAsync(connection, days, types, cancel), faults);
    }

    /// <returns>The highest id that is gone; 0 if none went.</returns>
    public async Task<long> ForgetOldAsync(CancellationToken cancel)
    {
        await using var connection = await store.Database.OpenConnectionAsync(cancel);
        var before = DateTimeOffset.UtcNow.AddDays(-DaysKept);
        return await new FeedUpkeep(store.Service, connection, cancel).ForgetAsync(before);
    }

    private Task<List<FeedRow>> RowsAsync(
        NpgsqlConnection connection,
        string[] subjects,
        string[] types,
        CancellationToken cancel
    ) =>
        connection.ListAsync(
            $"""
            select subject, type, body from {store.Service.Name}.feed where subject = any($1) and type = any($2)
            order by subject, type, id
            """,
            row => new FeedRow(row.GetString(0), row.GetString(1), row.GetFieldValue<byte[]>(2)),
            cancel,
            subjects,
            types
        );
}
