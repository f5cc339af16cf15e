using System.Text.Json;
using JasperFx.Events;
using Marten;
using Marten.Events.Projections;
using Npgsql;

namespace Kilobid.Hosting;

/// <summary>Makes a read model's rows: inline as Marten appends events, and again from those that are stored.</summary>
public sealed class ReadModelProjection : EventProjection
{
    private readonly ReadModel _model;
    private readonly string _schema;
    private readonly string _columns;
    private readonly string _insert;

    private ReadModelProjection(ReadModel model, string schema)
    {
        (_model, _schema, Name) = (model, schema, $"{schema}.{model.Table}");
        _columns = string.Join(", ", model.Columns.Select(column => $"{column.Name} {column.Type}"));
        _insert = $"insert into {Name} as kept {RowsOf("(values (?, ?, ?))")}";
        if (model.IsLatestOnly)
        {
            var changes = string.Join(", ", model.Columns.Select(column => $"{column.Name} = excluded.{column.Name}"));
            _insert += $" on conflict (stream_id) do update set {changes} where excluded.version > kept.version";
        }
    }

    /// <summary>Each has the name of its table, with the schema.</summary>
    public static IEnumerable<ReadModelProjection> Of(ServiceDefinition service) =>
        service.ReadModels.Select(model => new ReadModelProjection(model, service.Name));

    public override ValueTask ApplyAsync(IDocumentOperations operations, IEvent e, CancellationToken cancellation)
    {
        if (e.EventType == _model.Event)
        {
            operations.QueueSqlCommand(
                _insert,
                e.StreamKey!,
                _model.ValuesOf(e.Data, e.StreamKey!),
                JsonSerializer.Serialize(e.Data, ContractJson.Options)
            );
        }
        return ValueTask.CompletedTask;
    }

    /// <summary>Call inside a transaction. Appends wait for its end, as they would not for Marten's rebuild.</summary>
    /// <returns>How many rows the table has.</returns>
    public async Task<long> RebuildAsync(NpgsqlConnection connection, CancellationToken cancel)
    {
        var (body, unique) = _model.IsLatestOnly ? ("", "unique") : (", body jsonb", "");
        var indexes = _model.Indexes.Select((on, i) =>
            $"create index if not exists {_model.Table}_{i} on {Name} {on};"
        );

        // Emptied and not dropped, so that grants stay and readers see the old rows until the commit.
        await connection.RunAsync(
            $"""
            lock table {_schema}.mt_events in share row exclusive mode;
            create table if not exists {Name} (stream_id varchar, {_columns}{body});
            delete from {Name};
            create {unique} index if not exists {_model.Table}_by_stream on {Name} (stream_id);
            {string.Concat(indexes)}
            """,
            cancel
        );
        await ReplayAsync(connection, $"insert into {Name} table made", cancel);
        return await connection.AskAsync<long>($"select count(*) from {Name}", cancel);
    }

    /// <summary>The streams whose rows are not what their events make. Call inside a transaction.</summary>
    public Task<HashSet<string>> DifferingAsync(NpgsqlConnection connection, CancellationToken cancel) =>
        ReplayAsync(
            connection,
            $"""
            , kept as (select * from {Name} where stream_id = any($4) or stream_id is null)
            select coalesce(stream_id, '')
            from ((table made except all table kept) union all (table kept except all table made)) odd
            """,
            cancel
        );

    // Runs the SQL for a page of streams at a time, as $4, with the rows that their events make, as "made".
    private async Task<HashSet<string>> ReplayAsync(NpgsqlConnection connection, string sql, CancellationToken cancel)
    {
        await connection.RunAsync(
            $"""
            declare streams cursor for select coalesce(stream_id, ''), array_remove(array_agg(data::text), null) from (
                select stream_id, data from {_schema}.mt_events where type = '{WireNameAttribute.Of(_model.Event)}'
                union all select stream_id, null from {Name}) either group by 1
            """,
            cancel
        );
        var found = new HashSet<string>();
        while (await connection.ListAsync("fetch 1000 from streams", Read, cancel) is [_, ..] page)
        {
            found.UnionWith(
                await connection.ListAsync(
                    $"with made as ({RowsOf("unnest($1, $2, $3)")}) {sql}",
                    row => row.GetString(0),
                    cancel,
                    page.SelectMany(stream => stream.Events.Select(_ => stream.Id)).ToArray(),
                    page.SelectMany(stream => stream.Events.Select(stored => ValuesOf(stored, stream.Id))).ToArray(),
                    page.SelectMany(stream => stream.Events).ToArray(),
                    page.Select(stream => stream.Id).ToArray()
                )
            );
        }
        await connection.RunAsync("close streams", cancel);
        return found;

        static (string Id, string[] Events) Read(NpgsqlDataReader row) => (row.GetString(0), (string[])row[1]);
    }

    private string ValuesOf(string stored, string stream)
    {
        try
        {
            var data = JsonSerializer.Deserialize(stored, _model.Event, ContractJson.Options);
            return _model.ValuesOf(data ?? throw new JsonException(), stream);
        }
        catch (Exception e)
            when (e is JsonException or NotSupportedException or InvalidOperationException or FormatException)
        {
            // A damaged event has empty columns, so that the audit goes on and names its stream.
            return "{}";
        }
    }

    private string RowsOf(string events)
    {
        var from = $"from {events} e (stream_id, fields, body), jsonb_to_record(fields::jsonb) own ({_columns})";
        return _model.IsLatestOnly
            ? $"select distinct on (stream_id) stream_id, own.* {from} order by stream_id, own.version desc"
            : $"select stream_id, own.*, body::jsonb {from}";
    }
}
