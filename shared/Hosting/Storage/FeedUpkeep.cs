using Npgsql;

namespace Kilobid.Hosting;

/// <summary>
/// Every way in which rows leave a feed or come back. Each is recorded, so that an audit can follow it.
/// </summary>
public sealed class FeedUpkeep(ServiceDefinition service, NpgsqlConnection connection, CancellationToken cancel)
{
    private readonly FeedSeals _seals = new(service, connection, cancel);
    private readonly string _table = $"{service.Name}.feed";

    /// <summary>Deletes the rows that were sealed before an instant. A row's own time could have been edited.</summary>
    /// <returns>The highest id that is gone; 0 if none went.</returns>
    public async Task<long> ForgetAsync(DateTimeOffset before)
    {
        var upTo = await _seals.NewestAsync(before);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        if (upTo == 0 || await connection.RunAsync($"delete from {_table} where id <= {upTo}", cancel) == 0)
            return 0;
        await _seals.NoteAsync(new FeedForgotten(upTo));
        await transaction.CommitAsync(cancel);
        return upTo;
    }

    /// <summary>A backup holds the seals and none of the rows. Call inside the restore's transaction.</summary>
    public async Task AfterRestoreAsync()
    {
        if (!service.ServesApi || await ContinueIdsAsync() is not (> 0 and var upTo))
            return;
        await _seals.NoteAsync(new FeedForgotten(upTo));

        // Readers may have seen ids from after the backup. The time in microseconds is beyond any of them.
        var beyond = Math.Max(upTo, DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() * 1000);
        await connection.RunAsync($"select setval(pg_get_serial_sequence('{_table}', 'id'), {beyond})", cancel);
    }

    /// <summary>
    /// Takes out each row that is not as it was sealed. One that some service stored whole is put back from there.
    /// </summary>
    /// <param name="sources">The services whose events are searched.</param>
    public async Task<List<FeedMended>> MendAsync(IReadOnlyList<ServiceDefinition> sources)
    {
        var done = new List<FeedMended>();
        for (var isMore = true; isMore && await _seals.FaultsAsync() is [_, ..] faults;)
        {
            await using var transaction = await connection.BeginTransactionAsync(cancel);
            var ids = faults.Select(fault => fault.Id).ToArray();
            await connection.ListAsync($"delete from {_table} where id = any($1)", _ => 0, cancel, ids);
            var (missing, restored) = (faults.FindAll(fault => fault.SealedHash is not null), new HashSet<long>());
            foreach (var source in sources.Where(_ => missing.Count > 0))
                restored.UnionWith(await RestoreAsync(missing, source));
            var sealedIds = missing.ConvertAll(fault => fault.Id);
            done.Add(new([.. restored.Order()], [.. sealedIds.Except(restored)], [.. ids.Except(sealedIds)]));
            await _seals.NoteAsync(done[^1]);
            await ContinueIdsAsync();
            await transaction.CommitAsync(cancel);
            isMore = faults.Count == FeedSeals.MostFaults;
        }
        return done;
    }

    /// <summary>
    /// Format 1 sealed nothing, so its rows are taken as they stand. Call inside the migration's transaction.
    /// </summary>
    internal async Task AdoptAsync()
    {
        if (await _seals.ExistAsync())
            return;
        var page = $"select {{0}} from {_table} where id > $1 order by id limit 5000";
        for (var after = 0L; await _seals.SealAsync(page, DateTimeOffset.UtcNow, after) is [.., var last];)
            after = last.Id;
    }

    /// <summary>Keeps a table that is new or was emptied from giving an id a second time.</summary>
    /// <returns>The highest id that was sealed.</returns>
    internal async Task<long> ContinueIdsAsync()
    {
        var (newest, ids) = (await _seals.NewestAsync(), $"pg_get_serial_sequence('{_table}', 'id')");
        await connection.RunAsync(
            $"select setval({ids}, {newest}) where {newest} > coalesce(pg_sequence_last_value({ids}), 0)",
            cancel
        );
        return newest;
    }

    private Task<List<long>> RestoreAsync(List<FeedFault> missing, ServiceDefinition source) =>
        connection.ListAsync(
            $"""
            insert into {_table} (id, digest, subject, type, body) overriding system value
            select m.id, gen_random_uuid(), m.subject, m.type, e.data
            from unnest($1, $2, $3, $4) m (id, subject, type, hash)
            join {source.Name}.mt_events e on e.type = m.type and {FeedSeals.HashOf("e.data")} = m.hash
            where e.type = any($3) and split_part(e.stream_id, '/', 1) in (select split_part(unnest($2), '/', 1))
            on conflict do nothing returning id
            """,
            row => row.GetInt64(0),
            cancel,
            missing.Select(one => one.Id).ToArray(),
            missing.Select(one => one.Subject).ToArray(),
            missing.Select(one => one.Type).ToArray(),
            missing.Select(one => one.SealedHash!).ToArray()
        );
}
