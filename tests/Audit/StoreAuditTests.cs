using Kilobid.Audit;
using Kilobid.Audit.History;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.LocalHost.Servers;
using Kilobid.Settlement;
using Npgsql;

namespace Kilobid.Tests.Audit;

/// <summary>Tampering, backups and formats, on the real store.</summary>
[Collection(nameof(Servers))]
public sealed class StoreAuditTests(Servers servers) : IDisposable
{
    private const string Events = "dispatch.mt_events";
    private const string Ours = "stream_id = 'demo/2025-07-01'";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("format-1")]
    [InlineData("format-1-energy-value")]
    public async Task The_stored_history_opens_verifies_replays_and_settles_to_the_same_cents(string name)
    {
        var backup = StoredHistory.Backup.Replace("format-1", name);
        var database = await StoredHistory.RestoreAsync(servers, backup);
        await SameAsBacktest.AssertAuditPassesAsync(database);
        var kept = await File.ReadAllLinesAsync(backup.Replace(".jsonl.gz", ".csv"), Cancel);
        var now = (await RunAsync($"statement {StoredHistory.Days} --by version --format csv", database)).Lines;
        Assert.Equal(kept.Skip(1).Select(row => row.Split(',')[..9]), now.Select(row => row.Split(',')[..9]));
        Assert.Equal(
            (await RunAsync($"statement {StoredHistory.Days} --format json", database)).Cents,
            (await RunAsync("audit replay --format json", database)).Cents
        );
    }

    [Fact]
    public async Task Months_replayed_at_once_give_each_difference_once_and_in_the_same_order_on_any_processors()
    {
        // Sunday ends August's weeks, and both days' forecasts read the prices of the 20th.
        var database = await servers.FreshAsync();
        var run = await RunAsync(
            "run --from 2025-08-31 --to 2025-09-01 --set market.realTimeMinutes=60 --format json",
            database,
            "--site",
            _scratch.Site()
        );
        var sound = await RunAsync("audit replay --format json", database);
        Assert.Equal(run.Cents, sound.Cents);
        Assert.Equal(48, sound.Json.GetProperty("remade").GetProperty("set-point").GetInt32());

        await Sql.ScalarAsync<object>(
            database,
            $"""
            alter table {Events} disable trigger append_only;
            alter table forecasting.mt_events disable trigger append_only;
            update {Events} set data = jsonb_set(data, ARRAY['purchaseKw'], '7777')
                where type = 'set-point-decided.v1' and data->>'interval' = '5';
            update forecasting.mt_events set type = 'unknown.v1'
                where stream_id like '$prices/%/2025-08-20' and version = 1
            """
        );
        var replays = await Task.WhenAll(
            ((string[])["1", "4"]).Select(processors =>
                Command
                    .StartProgram(
                        Path.Combine(Checkout.Root, "kilobid"),
                        ["audit", "replay", "--format", "json", "--database", database],
                        new Dictionary<string, string> { ["DOTNET_PROCESSOR_COUNT"] = processors }
                    )
                    .FinishAsync()
            )
        );
        Assert.Equal(replays[0].Output, replays[1].Output);
        var found = replays[1].Differences("differences").ToLookup(one => one.GetProperty("kind").GetString());
        Assert.Single(found["unreadable"]);
        Assert.Equal(
            ["demo/2025-08-31", "demo/2025-09-01"],
            found["set-point"].Select(one => one.GetProperty("stream").GetString())
        );
    }

    [Fact]
    public async Task The_database_refuses_changes_and_each_kind_of_tampering_behind_its_back_is_named()
    {
        var sound = await StoredHistory.RestoreAsync(servers);
        var checkpoint = await SignAsync("audit checkpoint", "checkpoint.jsonl", sound);
        foreach (
            var change in (string[])
                [
                    $"update {Events} set type = type",
                    $"delete from {Events}",
                    "delete from dispatch.mt_streams",
                    $"truncate {Events}",
                    $"set session_replication_role = replica; delete from {Events}",
                ]
        )
        {
            Assert.Contains(
                "never changed or deleted",
                (await Assert.ThrowsAsync<PostgresException>(() => Sql.ScalarAsync<object>(sound, change))).MessageText
            );
        }

        static string Shift(string which, int by) =>
            $"update {Events} set version = -version where {Ours} and {which}; update {Events} set version = {by} - version where {Ours} and version < 0";
        static string Count(int by) =>
            $"update dispatch.mt_streams set version = version + {by} where id = 'demo/2025-07-01'";
        (string Sql, string Finding, bool NeedsCheckpoint)[] cases =
        [
            (
                $"update {Events} set data = jsonb_set(data, '{{interval}}', '23') where {Ours} and version = 10",
                "changed 10",
                false
            ),
            (
                $"update {Events} set timestamp = timestamp - interval '1 day' where {Ours} and version = 10",
                "changed 10",
                false
            ),
            ($"update {Events} set is_archived = true where {Ours} and version = 10", "changed 10", false),
            ($"delete from {Events} where {Ours} and version = 10", "removed 10", false),
            (
                $"delete from {Events} where {Ours} and version = 10; {Shift("version > 10", -1)}; {Count(-1)}",
                "removed 10",
                false
            ),
            (
                $"{Shift("version >= 10", 1)}; {Count(1)}; insert into {Events} (seq_id, id, stream_id, version, data, type) select 99999, gen_random_uuid(), stream_id, 10, data, type from {Events} where {Ours} and version = 5",
                "inserted 10",
                false
            ),
            (
                $"update {Events} set version = version - 22 where {Ours} and version in (10, 12); update {Events} set version = -version where {Ours} and version < 0",
                "reordered 10",
                false
            ),
            ($"delete from {Events} where {Ours} and version >= 10", "cut 10", false),
            (
                $"delete from {Events} where {Ours} and version >= 10; update dispatch.mt_streams set version = 9 where id = 'demo/2025-07-01'",
                "cut 10",
                true
            ),
            ("delete from dispatch.mt_streams where id = 'demo/2025-07-01'", "dropped ", true),
            (await RewriteAsync(sound), "rewritten ", true),
        ];
        foreach (var (sql, finding, needsCheckpoint) in cases)
        {
            var copy = await servers.CopyAsync(sound);
            await Sql.ScalarAsync<object>(copy, $"alter table {Events} disable trigger append_only; {sql}");
            var alone = await RunAsync("audit verify --format json", copy);
            Assert.Equal((finding, needsCheckpoint ? 0 : 1), (finding, alone.Status));
            Assert.Contains("is off or gone", alone.Errors);
            var found = Assert.Single(
                (await RunAsync("audit verify --format json", copy, "--checkpoint", checkpoint)).Differences("findings")
            );
            Assert.Equal(
                $"dispatch demo/2025-07-01 {finding}",
                $"{found.GetProperty("service")} {found.GetProperty("stream")} {found.GetProperty("kind")} {found.GetProperty("version")}"
            );
            if (!needsCheckpoint)
            {
                Assert.Equal(
                    (1, false),
                    (
                        (
                            await RunAsync(
                                "audit export",
                                copy,
                                "--out",
                                _scratch["no.jsonl"],
                                "--key",
                                _scratch["key.pem"]
                            )
                        ).Status,
                        File.Exists(_scratch["no.jsonl"])
                    )
                );
            }
        }
        (await RunAsync("audit verify", sound, "--checkpoint", checkpoint)).Succeeded();
    }

    [Fact]
    public async Task A_read_only_role_audits_while_the_services_run_and_a_later_backup_restores_and_carries_on()
    {
        await using var bench = await Bench.StartAsync(servers);
        (await RunAsync("restore", bench.Database, StoredHistory.Backup)).Succeeded();
        await Task.WhenAll(Schemas.Deciding.Select(service => bench.AddAsync(service)));
        var role = $"auditor_{Guid.NewGuid():N}";
        await Sql.ScalarAsync<object>(
            bench.Database,
            $"create role {role} login password 'synthetic' in role pg_read_all_data; alter role {role} set default_transaction_read_only = on"
        );
        var readOnly = new NpgsqlConnectionStringBuilder(bench.Database)
        {
            Username = role,
            Password = "synthetic",
        }.ToString();
        string[] run = ["--site", _scratch.Site(), "--set", "market.realTimeMinutes=60"];
        (await RunAsync("run --from 2025-07-03 --to 2025-07-03", bench.Database, run)).WasUnavailable(
            "Give its --broker too"
        );

        var checkpoint = await SignAsync("audit checkpoint", "checkpoint.jsonl", readOnly);
        var playing = Task.Run(() =>
            RunAsync(
                "run --from 2025-07-03 --to 2025-07-06",
                bench.Database,
                [.. run, "--broker", servers.Broker.AbsoluteUri]
            )
        );
        do
        {
            (await RunAsync("audit verify", readOnly, "--checkpoint", checkpoint)).Succeeded();
            (await RunAsync("audit replay --from 2025-07-02", readOnly)).Succeeded();
        } while (!playing.IsCompleted);
        (await playing).Succeeded();
        (await RunAsync("audit explain --site demo --at 2025-07-04T12:00Z", readOnly)).Succeeded();
        (await RunAsync("rebuild", readOnly)).WasUnavailable("may not do this");

        // One day's export has all that its replay reads, and nothing of the other site.
        var export = await SignAsync(
            "audit export --site demo --from 2025-07-04 --to 2025-07-04",
            "export.jsonl",
            readOnly
        );
        (await Command.RunAsync("audit verify --file", export, "--checkpoint", checkpoint)).Succeeded();
        Assert.Equal(
            (await RunAsync("statement --site demo --from 2025-07-04 --to 2025-07-04 --format json", readOnly)).Cents,
            (await Command.RunAsync("audit replay --format json --file", export)).Cents
        );
        Assert.DoesNotContain("yard", await File.ReadAllTextAsync(export, Cancel));

        await bench.Client.PublishAsync([
            new MeterRevised("demo", new(2025, 7, 1), [new(99, default)], Firmness.Final, "test", default),
        ]);
        await Command.EventuallyAsync("it is parked", async () =>
            await new ParkedMessages(bench.Stores[SettlementService.Definition]).CountAsync(Cancel) == 1
        );
        var backup = await SignAsync("backup", "backup.jsonl.gz", readOnly);
        (await RunAsync("restore", bench.Database, backup)).WasRefused("already holds events");
        var restored = await servers.EmptyAsync();
        (await RunAsync("restore", restored, backup)).Succeeded();
        (await RunAsync("audit verify", restored, "--checkpoint", checkpoint, "--checkpoint", backup)).Succeeded();
        foreach (
            var command in (string[])
                ["statement --from 2025-07-01 --to 2025-07-06 --by interval --format csv", "parked list --format csv"]
        )
        {
            Assert.Equal((await RunAsync(command, readOnly)).Lines, (await RunAsync(command, restored)).Lines);
        }

        (await RunAsync("run --from 2025-07-07 --to 2025-07-07", restored, run)).Succeeded();
        await SameAsBacktest.AssertAuditPassesAsync(restored);
    }

    [Fact]
    public async Task A_migration_runs_once_and_whole_and_then_this_version_refuses_the_store_untouched()
    {
        var database = await StoredHistory.RestoreAsync(servers);
        await using (var stores = Stores.Open(database))
        {
            var store = stores[SettlementService.Definition];
            Func<string, string> step = schema =>
                $"create table {schema}.added (id int); insert into {schema}.added values (1)";
            StoreFormat newer = new(_ => "", step);
            StoreFormat failing = new(_ => "", step, _ => "select 1 / 0");
            await Assert.ThrowsAsync<PostgresException>(() => store.SetUpAsync(Cancel, failing));
            Assert.Equal(2, await Sql.ScalarAsync<int>(database, "select max(version) from settlement.store_format"));
            await Task.WhenAll(store.SetUpAsync(Cancel, newer), store.SetUpAsync(Cancel, newer));
            Assert.Equal(1, await Sql.ScalarAsync<long>(database, "select count(*) from settlement.added"));
            await Assert.ThrowsAsync<InputException>(() => store.SetUpAsync(Cancel));
        }

        // Were the other schemas set up first, this table would come back.
        await Sql.ScalarAsync<object>(database, "drop table gateway.mt_doc_outbox");
        foreach (
            var command in (string[])
                [
                    "audit verify",
                    "rebuild",
                    $"statement {StoredHistory.Days}",
                    $"run {StoredHistory.Days} --site {_scratch.Site()}",
                ]
        )
        {
            (await RunAsync(command, database)).WasRefused("format 3, from a newer Kilobid", "untouched");
        }

        Assert.True(await Sql.ScalarAsync<bool>(database, "select to_regclass('gateway.mt_doc_outbox') is null"));

        var settings = new Dictionary<string, string>(ServiceProcess.Settings(database, servers.Broker))
        {
            ["ASPNETCORE_URLS"] = "http://127.0.0.1:0",
        };
        var service = await Command
            .StartProgram("dotnet", [Path.Combine(Fleet.Programs, "Kilobid.Settlement.dll")], settings)
            .FinishAsync();
        Assert.Equal((2, true), (service.Status, service.Errors.Contains("from a newer Kilobid")));
    }

    private static Task<Outcome> RunAsync(string arguments, string database, params string[] more) =>
        Command.RunAsync(arguments, [.. more, "--database", database]);

    // What someone who knows the format would do: change an event, and work out every later link again.
    private static async Task<string> RewriteAsync(string database)
    {
        await using var stores = Stores.Open(database);
        await using var snapshot = await stores.SnapshotAsync(Cancel);
        var (service, link) = (Kilobid.Dispatch.DispatchService.Definition, Guid.Empty);
        var events = (await snapshot.ReadAsync(service, ["demo/2025-07-01"], Cancel)).Single();
        return $"update {Events} set data = '{{}}' where {Ours} and version = 10;"
            + string.Concat(
                events.Select(
                    (StoredEvent one) =>
                    {
                        link = HashChain.Link(
                            (one.Version == 10 ? one with { Data = Packed.Utf8("{}") } : one).HashAt(
                                service,
                                one.Version,
                                link
                            )
                        );
                        return $"update {Events} set id = '{link}' where {Ours} and version = {one.Version};";
                    }
                )
            );
    }

    private async Task<string> SignAsync(string command, string name, string database)
    {
        SigningKey.Open(_scratch["key.pem"], create: true, _ => { }).Dispose();
        (await RunAsync(command, database, "--out", _scratch[name], "--key", _scratch["key.pem"])).Succeeded();
        return _scratch[name];
    }
}
