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

    private ReadModelProjection(ReadModel model, string schema) =>
        (_model, _schema, Name) = (model, schema, $"{schema}.{model.Table}");

    /// <summary>Each has the name of its table, with the schema.</summary>
    public static IEnumerable<ReadModelProjection> Of(ServiceDefinition service) =>
        service.ReadModels.Select(model => new ReadModelProjection(model, service.Name));

    public override ValueTask ApplyAsync(IDocumentOperations operations, IEvent e, CancellationToken cancellation)
    {
        if (e.EventType == _model.Event)
        {
            operations.QueueSqlCommand(
                $"insert into {Name} {RowsOf("(values (?, ?, ?))")}",
                e.StreamKey!,
                _model.ValuesOf(e.Data),
                JsonSerializer.Serialize(e.Data, ContractJson.Options)
            );
        }
        return ValueTask.CompletedTask;
    }

    /// <summary>Call inside a transaction. Appends wait for its end, as they would not for Marten's rebuild.</summary>
    /// <returns>How many rows the table has.</returns>
    public async Task<long> RebuildAsync(NpgsqlConnection connection, CancellationToken cancel)
    {
        // Emptied and not dropped, so that grants stay and readers see the old rows until the commit.
        await connection.RunAsync(
            $"""
            lock table {_schema}.mt_events in share row exclusive mode;
            create table if not exists {Name} (stream_id varchar, {_model.Columns}, body jsonb);
            create index if not exists {_model.Table}_by_stream on {Name} (stream_id);
            delete from {Name};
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
                    page.SelectMany(stream => stream.Events.Select(ValuesOf)).ToArray(),
                    page.SelectMany(stream => stream.Events).ToArray(),
                    page.Select(stream => stream.Id).ToArray()
                )
            );
        }
        await connection.RunAsync("close streams", cancel);
        return found;

        static (string Id, string[] Events) Read(NpgsqlDataReader row) => (row.GetString(0), (string[])row[1]);
    }

    private string ValuesOf(string stored)
    {
        try
        {
            var data = JsonSerializer.Deserialize(stored, _model.Event, ContractJson.Options);
            return _model.ValuesOf(data ?? throw new JsonException());
        }
        catch (Exception e)
            when (e is JsonException or NotSupportedException or InvalidOperationException or FormatException)
        {
            // A damaged event has empty columns, so that the audit goes on and names its stream.
            return "{}";
        }
    }

    private string RowsOf(string events) =>
        $"select stream_id, own.*, body::jsonb from {events} e (stream_id, fields, body), "
        + $"jsonb_to_record(fields::jsonb) own ({_model.Columns})";
}
