using System.Text.Json;
using Npgsql;

namespace Kilobid.Hosting;

/// <param name="Hash">Of its body; see <see cref="FeedSeals.HashOf"/>.</param>
internal sealed record SealedRow(long Id, string Subject, string Type, string Hash);

/// <summary>The rows that one commit added to the feed, in the order of their ids.</summary>
[WireName("feed-sealed.v1")]
internal sealed record FeedSealed(SealedRow[] Rows);

/// <summary>The rows up to an id are gone, for their age or because a backup holds none.</summary>
[WireName("feed-forgotten.v1")]
internal sealed record FeedForgotten(long UpTo);

/// <summary>The ids of the rows that a rebuild put back, could not put back, and took out as never sealed.</summary>
[WireName("feed-mended.v1")]
public sealed record FeedMended(long[] Restored, long[] Lost, long[] Removed);

/// <summary>A row of the feed that is not as it was sealed.</summary>
/// <param name="SealedHash">Null for a row that was never sealed.</param>
public sealed record FeedFault(long Id, string Subject, string Type, string? SealedHash, bool IsThere);

/// <summary>
/// Hash-chained events that vouch for each row of a feed, whatever its type. They are written in plain SQL, because a
/// restore appends one inside its own transaction, and their streams are too long to load for each append.
/// </summary>
public sealed class FeedSeals(ServiceDefinition service, NpgsqlConnection connection, CancellationToken cancel)
{
    public const int MostFaults = 100_000;

    private const string Prefix = "$feed/";
    private const string Upkeep = $"{Prefix}upkeep";
    private const string LastId = "(data -> 'rows' -> -1 ->> 'id')::bigint";

    // As many as there are partitions, so that one batch of messages makes one seal.
    private const int Groups = 8;

    private readonly string _schema = service.Name;

    /// <summary>False for a feed that is empty, or that only format 1 has written.</summary>
    public Task<bool> ExistAsync() =>
        connection.AskAsync<bool>(
            $"select exists (select from {_schema}.mt_streams where starts_with(id, '{Prefix}'))",
            cancel
        );

    /// <summary>The first <see cref="MostFaults"/> rows that were changed, removed or added, by id.</summary>
    /// <param name="days">Only these subjects, each of which is a day's; null for all.</param>
    public Task<List<FeedFault>> FaultsAsync(string[]? days = null)
    {
        var (streams, isWanted) = days is null
            ? ($"array(select stream_id from {LastSeals("'infinity'")} where {LastId} > (table forgotten))", "true")
            : ("$1", "subject = any($2)");
        var hours = days?.SelectMany(day => Enumerable.Range(0, 24).Select(hour => StreamOf(day, default, hour)));
        return connection.ListAsync(
            $"""
            with upkeep as (select data from {_schema}.mt_events where stream_id = '{Upkeep}'),
            forgotten as (select coalesce(max((data ->> 'upTo')::bigint), 0) from upkeep),
            lost as (select jsonb_array_elements_text(data -> 'lost')::bigint id from upkeep),
            unequal as (
                select id, subject, type, hash, sum(sign) surplus from (
                    select r.*, -1 sign from {_schema}.mt_events e,
                        jsonb_to_recordset(e.data -> 'rows') r (id bigint, subject text, type text, hash text)
                    where stream_id = any({streams}) and {isWanted} and r.id > (table forgotten)
                        and not exists (select from lost where lost.id = r.id)
                    union all
                    select id, subject, type, {HashOf("body")}, 1 from {_schema}.feed where {isWanted}) either
                group by 1, 2, 3, 4 having sum(sign) <> 0)
            select coalesce(id, 0), coalesce(subject, ''),
                coalesce(min(type) filter (where surplus < 0), min(type), ''),
                min(hash) filter (where surplus < 0), bool_or(surplus > 0)
            from unequal group by id, subject order by id limit {MostFaults}
            """,
            row => new FeedFault(row.GetInt64(0), (string)row[1], (string)row[2], row[3] as string, (bool)row[4]),
            cancel,
            days is null ? [] : [hours!.Distinct().ToArray(), days]
        );
    }

    /// <summary>SQL for the first half of the SHA-256 of a jsonb value's text, which has only one spelling.</summary>
    internal static string HashOf(string json) =>
        $"encode(substr(sha256(convert_to({json}::text, 'UTF8')), 1, 16), 'base64')";

    /// <summary>The highest id that was ever sealed; 0 if none was.</summary>
    internal Task<long> NewestAsync() =>
        connection.AskAsync<long>($"select coalesce(max({LastId}), 0) from {LastSeals("'infinity'")}", cancel);

    /// <summary>The same, of the seals from before an instant. It opens only the latest of them.</summary>
    internal async Task<long> NewestAsync(DateTimeOffset before) =>
        (
            await connection.ListAsync(
                $"""
                select coalesce(max({LastId}), 0)
                from (select data from {LastSeals("$1")} order by timestamp desc limit 100) latest
                """,
                row => row.GetInt64(0),
                cancel,
                before.UtcDateTime
            )
        ).Single();

    /// <summary>Seals the rows that a statement returns. Call inside a transaction that has the feed's lock.</summary>
    /// <param name="rows">SQL, in which <c>{0}</c> stands for the columns to return.</param>
    internal async Task<List<SealedRow>> SealAsync(string rows, DateTimeOffset now, params object[] parameters)
    {
        var found = await connection.ListInTimeAsync(
            rows.Replace("{0}", $"id, subject, type, {HashOf("body")}"),
            row => new SealedRow(row.GetInt64(0), row.GetString(1), row.GetString(2), row.GetString(3)),
            cancel,
            parameters
        );
        var (today, hour) = (LocalDate.FromDateTime(now.UtcDateTime), now.UtcDateTime.Hour);
        var seals = found
            .OrderBy(row => row.Id)
            .GroupBy(row => StreamOf(row.Subject, today, hour))
            .ToDictionary(stream => stream.Key, stream => (object)new FeedSealed([.. stream]));
        if (seals.Count > 0)
            await AppendAsync(seals, now);
        return found;
    }

    /// <summary>
    /// Records what was done to the feed as a whole. Commits wait from here to the transaction's end.
    /// </summary>
    internal async Task NoteAsync(object upkeep)
    {
        await connection.RunAsync($"select pg_advisory_xact_lock({AdvisoryLocks.Feed(service)})", cancel);
        await AppendAsync(new() { [Upkeep] = upkeep }, DateTimeOffset.UtcNow);
    }

    // By the subject's own day, so that one day's seals are found without reading the week's.
    private static string StreamOf(string subject, LocalDate today, int hour)
    {
        var group = StreamId.SiteOf(subject) is { } site ? $"{Partitions.Hash(site) % Groups}" : Partitions.Prices;
        return $"{Prefix}{(StreamId.DayOf(subject) ?? today).Text()}/{group}-{hour:00}";
    }

    // Of each stream, the last event from before an instant.
    private string LastSeals(string before) =>
        $"""
            (select e.* from {_schema}.mt_streams s, lateral (
                select stream_id, timestamp, data from {_schema}.mt_events
                where stream_id = s.id and timestamp < {before} order by version desc limit 1) e
            where starts_with(s.id, '{Prefix}')) seals
            """;

    private async Task AppendAsync(Dictionary<string, object> events, DateTimeOffset now)
    {
        var heads = await connection.ListInTimeAsync(
            $"""
            select s.id, coalesce(e.version, 0), coalesce(e.id, '{Guid.Empty}')
            from unnest($1) s (id) left join lateral (
                select version, id from {_schema}.mt_events where stream_id = s.id order by version desc limit 1
            ) e on true
            """,
            row => (Stream: row.GetString(0), Version: row.GetInt64(1), Link: row.GetGuid(2)),
            cancel,
            [events.Keys.ToArray()]
        );
        var storedAt = Journal.StoredAt(now);
        var next = heads.ConvertAll(head =>
        {
            var (stream, version, fact) = (head.Stream, head.Version + 1, events[head.Stream]);
            var type = WireNameAttribute.Of(fact.GetType());
            var data = JsonSerializer.SerializeToElement(fact, ContractJson.Options);
            var link = HashChain.Link(HashChain.Hash(_schema, stream, version, type, storedAt, data, head.Link));
            return (Stream: stream, Version: version, Link: link, Type: type, Data: data.GetRawText());
        });
        await connection.ListInTimeAsync(
            $"""
            with next as (select * from unnest($1, $2, $3, $4, $5) e (stream_id, version, id, type, data)),
            counted as (
                insert into {_schema}.mt_streams as s (id, version) select stream_id, version from next
                on conflict (id) do update set version = s.version + 1)
            insert into {_schema}.mt_events (seq_id, id, stream_id, version, type, timestamp, mt_dotnet_type, data)
            select nextval('{_schema}.mt_events_sequence'), id, stream_id, version, type, $6, '', data::jsonb from next
            """,
            _ => 0,
            cancel,
            next.Select(one => one.Stream).ToArray(),
            next.Select(one => one.Version).ToArray(),
            next.Select(one => one.Link).ToArray(),
            next.Select(one => one.Type).ToArray(),
            next.Select(one => one.Data).ToArray(),
            storedAt
        );
    }
}
