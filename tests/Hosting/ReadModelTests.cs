using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.Settlement;

namespace Kilobid.Tests.Hosting;

[Collection(nameof(Servers))]
public sealed class ReadModelTests(Servers servers)
{
    private const string Table = "settlement.statements";
    private const string Ours = "stream_id = 'demo/2025-07-01'";
    private const string Statement = $"statement {StoredHistory.Days} --by version --format csv";

    [Theory]
    [InlineData(
        Table,
        "site text, day date, version integer, status text, day_ahead_usd numeric, real_time_usd numeric, "
    )]
    [InlineData("gateway.sites", "")]
    [InlineData("operations.sites", "")]
    [InlineData("operations.alerts", "kind text, ")]
    public async Task A_table_has_the_documented_columns(string table, string own)
    {
        var database = await servers.FreshAsync();
        await using var stores = Stores.Open(database);
        await stores.SetUpAsync(Cancel);
        Assert.Equal(
            $"stream_id character varying, {own}known_at timestamp with time zone, body jsonb",
            await Sql.ScalarAsync<string>(
                database,
                $"""
                select string_agg(attname || ' ' || format_type(atttypid, null), ', ' order by attnum)
                from pg_attribute where attrelid = '{table}'::regclass and attnum > 0
                """
            )
        );
    }

    [Theory]
    [InlineData($"update {Table} set real_time_usd = 0 where {Ours} and version = 2", "demo/2025-07-01")]
    [InlineData($"update {Table} set body = body - 'hours' where {Ours}", "demo/2025-07-01")]
    [InlineData($"delete from {Table} where {Ours}", "demo/2025-07-01")]
    [InlineData($"insert into {Table} select * from {Table} where {Ours}", "demo/2025-07-01")]
    [InlineData($"insert into {Table} (stream_id) values ('other/2025-07-01')", "other/2025-07-01")]
    [InlineData($"insert into {Table} (site) values ('demo')", "")]
    [InlineData($"drop table {Table}", "")]
    public async Task Damage_is_found_and_a_rebuild_mends_it(string damage, string stream)
    {
        var database = await StoredHistory.RestoreAsync(servers);
        var before = (await RunAsync(Statement, database)).Lines;
        await Sql.ScalarAsync<object>(database, damage);
        Assert.Equal([stream], await DifferingAsync(database));

        (await RunAsync("rebuild", database)).Succeeded();
        (await RunAsync("audit verify", database)).Succeeded();
        Assert.Equal(before, (await RunAsync(Statement, database)).Lines);
    }

    [Theory]
    [InlineData("{}")]
    [InlineData("null")]
    public async Task An_event_that_cannot_be_read_does_not_stop_the_audit(string data)
    {
        var database = await StoredHistory.RestoreAsync(servers);
        await Sql.ScalarAsync<object>(
            database,
            $"""
            alter table settlement.mt_events disable trigger {StoreFormat.Guard};
            update settlement.mt_events set data = '{data}' where {Ours} and type = 'day-settled.v1'
            """
        );
        Assert.Equal(["demo/2025-07-01"], await DifferingAsync(database));
    }

    [Fact]
    public async Task Each_event_has_one_row_though_rebuilds_run_between_the_commits()
    {
        var database = await StoredHistory.RestoreAsync(servers);
        await using var stores = Stores.Open(database);
        var appending = Task.WhenAll(Enumerable.Range(0, 30).Select(n => AppendAsync(stores, $"site-{n}", days: 50)));
        do
        {
            (await RunAsync("rebuild", database)).Succeeded();
        } while (!appending.IsCompleted);
        await appending;

        Assert.Equal(8 + (30 * 50), await Sql.ScalarAsync<long>(database, $"select count(*) from {Table}"));
        Assert.Empty(await DifferingAsync(database));
    }

    [Fact]
    public async Task Format_1_is_read_as_it_is_and_then_migrated_with_its_keys_and_the_views_on_its_tables()
    {
        var database = await StoredHistory.RestoreAsync(servers);
        await Sql.ScalarAsync<object>(
            database,
            $"""
            delete from settlement.store_format where version > 1;
            delete from operations.store_format where version > 1;
            alter table operations.key_values rename to shelf;
            create function settlement.fill_statements() returns trigger language plpgsql as
            'begin insert into {Table} (stream_id) values (new.stream_id); return null; end';
            create trigger fill_statements after insert on settlement.mt_events
            for each row execute function settlement.fill_statements();
            create view public.mine as select site from {Table}
            """
        );
        (await RunAsync("keys add --name kept --role auditor", database)).Succeeded();
        foreach (var command in (string[])[Statement, "audit verify"])
            (await RunAsync(command, database)).Succeeded();
        Assert.Equal(1, await Sql.ScalarAsync<long>(database, "select count(*) from operations.shelf"));

        await using var stores = Stores.Open(database);
        await Task.WhenAll(stores.SetUpAsync(Cancel), stores.SetUpAsync(Cancel));
        await AppendAsync(stores, "other", days: 1);
        Assert.Equal(8 + 1, await Sql.ScalarAsync<long>(database, "select count(*) from public.mine"));
        Assert.Equal(1, await Sql.ScalarAsync<long>(database, "select count(*) from operations.key_values"));
        Assert.Contains("kept", (await RunAsync("keys list --format csv", database)).Output);
    }

    private static Task<Outcome> RunAsync(string arguments, string database) =>
        Command.RunAsync(arguments, "--database", database);

    private static async Task<IEnumerable<string>> DifferingAsync(string database) =>
        from finding in (await RunAsync("audit verify --format json", database)).Differences("findings")
        where $"{finding.GetProperty("kind")}" == "read-model"
        select $"{finding.GetProperty("stream")}";

    // Copies of a stored statement, each in a stream of its own.
    private static async Task AppendAsync(Stores stores, string site, int days)
    {
        var store = stores[SettlementService.Definition];
        var settled = (await store.ReadAsync("demo/2025-07-01", Cancel)).OfType<DaySettled>().First();
        foreach (var day in Enumerable.Range(0, days).Select(settled.Day.PlusDays))
        {
            await using var session = store.Write();
            session.Events.StartStream(StreamId.Of(site, day), settled with { Site = site, Day = day });
            await session.SaveChangesAsync(Cancel);
        }
    }
}
