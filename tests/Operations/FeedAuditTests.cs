using System.Text.Json;
using Kilobid.Hosting;
using Kilobid.Operations;
using Kilobid.Operations.Api;
using Kilobid.Operations.Decisions;
using Kilobid.Tests.Release;

namespace Kilobid.Tests.Operations;

[Collection(nameof(SettledFleet))]
public sealed class FeedAuditTests(SettledFleet fleet)
{
    private const string Table = "operations.feed";

    // As the service would have made it, so that the row is sound in itself.
    private const string NewDigest =
        "encode(substr(sha256(convert_to(type || body::text, 'UTF8')), 1, 16), 'hex')::uuid";

    [Fact]
    public async Task Each_changed_removed_or_added_row_is_named_and_a_rebuild_mends_the_feed()
    {
        var facts = await fleet.FactsAsync("edited");
        var setPoints = Enumerable.Range(1, 2).Select(n =>
            new DeviceSetPoint("edited", At("2025-07-20T12:00Z"), At("2025-07-21T12:00Z"), new(n))
        );
        await fleet.SendAsync([.. facts[..^1], .. setPoints]);
        await fleet.SendAsync(facts[..^1]);
        (await fleet.RunAsync("audit verify")).Succeeded();
        var before = await SeriesAsync("edited");

        var price = await FirstAsync("edited", "real-time-price");
        var reading = await FirstAsync("edited", "meter-read");
        var setPoint = await FirstAsync("edited", "device-set-point");
        await RunSqlAsync(
            $"""
            update {Table} set body = jsonb_set(body, array['priceUsdPerMwh'], '4000') where id = {price};
            update {Table} set body = jsonb_set(body, array['meteredKw'], '1') where id = {reading};
            update {Table} set digest = {NewDigest} where id in ({price}, {reading});
            delete from {Table} where id = {price + 1}
            """
        );

        // An older set-point that is given a new id holds again, though no body has changed.
        var moved = await Sql.ScalarAsync<long>(
            fleet.Database,
            $"update {Table} set id = default where id = {setPoint} returning id"
        );
        Assert.Equal(1, (await fleet.Admin.GetAsync("sites/edited/set-point")).Get<decimal>("setPointKw"));
        Assert.NotEqual(AsJson(before), AsJson(await SeriesAsync("edited")));

        string[] expected =
        [
            $"Row {price} of {Table} (real-time-price-published.v1) was changed after it was sealed",
            $"Row {price + 1} of {Table} (real-time-price-published.v1) was sealed, and is gone",
            $"Row {reading} of {Table} (meter-read.v1) was changed after it was sealed",
            $"Row {setPoint} of {Table} (device-set-point.v1) was sealed, and is gone",
            $"Row {moved} of {Table} (device-set-point.v1) was added: no seal lists it",
        ];
        Assert.Equivalent(expected, await FindingsAsync(fleet.Database), strict: true);
        Assert.Equal(3, (await FindingsAsync(fleet.Database, "--site edited")).Length);
        await fleet.Admin.SendAsync("POST", "verification");
        var shown = await fleet.Admin.UntilAsync("verification", "it ends", reply =>
            reply.Get<Instant?>("endedAt") is not null
        );
        Assert.Equivalent(expected, Details(shown.Get<JsonElement[]>("findings")), strict: true);

        var told = (await fleet.RunAsync("rebuild")).Succeeded().Errors;
        Assert.Contains("from events: 2. Taken out as never sealed: 1. Lost, and now gaps in the console: 2.", told);
        (await fleet.RunAsync("audit verify")).Succeeded();
        var after = await SeriesAsync("edited");
        Assert.Equal<UsdPerMwh?>(before.RealTimeUsdPerMwh, after.RealTimeUsdPerMwh);
        Assert.Equal<Kilowatts?>([null, .. before.MeteredKw[1..]], after.MeteredKw);
    }

    [Theory]
    [InlineData("raised", $"update {Table} set body = jsonb_set(body, array['priceUsdPerMwh'], '4000')")]
    [InlineData("hidden", $"delete from {Table}")]
    public async Task A_day_with_an_altered_row_is_kept_only_after_a_rebuild(string site, string change)
    {
        var facts = await fleet.FactsAsync(site);
        await fleet.SendAsync(facts[..^1]);
        await RunSqlAsync($"{change} where id = {await FirstAsync(site, "real-time-price")}");
        await fleet.SendAsync(facts[^1]);
        await fleet.Admin.UntilAsync($"sites/{site}/results", "it is settled", reply => reply.Text.Contains("version"));

        // Days are kept in order, so this one's turn has passed.
        await fleet.SettleAsync($"after-{site}");
        Assert.Null(await KeptAsync());

        (await fleet.RunAsync("rebuild")).Succeeded();
        await Command.EventuallyAsync("the day is kept", async () => await KeptAsync() is not null);
        Assert.All((await KeptAsync())!.Series.RealTimeUsdPerMwh, price => Assert.Equal(new UsdPerMwh(40), price));

        async Task<DayKept?> KeptAsync() =>
            (await fleet.Store.LoadAsync<KeptDay>(KeptDay.StreamOf(site, SettledFleet.Day), Cancel)).Kept;
    }

    [Fact]
    public async Task Rows_are_forgotten_by_the_age_of_their_seals_and_that_is_no_finding()
    {
        await fleet.SendAsync((await fleet.FactsAsync("older"))[..^1]);
        var between = DateTimeOffset.UtcNow;
        await fleet.SendAsync((await fleet.FactsAsync("newer"))[..^1]);
        await RunSqlAsync($"update {Table} set at = '2000-01-01'");
        Assert.Equal(0, await new Feed(fleet.Store).ForgetOldAsync(Cancel));

        await using var connection = await fleet.Stores.Database.OpenConnectionAsync(Cancel);
        await new FeedUpkeep(OperationsService.Definition, connection, Cancel).ForgetAsync(between);
        Assert.Null((await SeriesAsync("older")).MeteredKw[0]);
        Assert.NotNull((await SeriesAsync("newer")).MeteredKw[0]);
        (await fleet.RunAsync("audit verify")).Succeeded();

        // The oldest row that is left is no older for that.
        await RunSqlAsync($"delete from {Table} where id = (select min(id) from {Table})");
        Assert.Single(await FindingsAsync(fleet.Database));
        (await fleet.RunAsync("rebuild")).Succeeded();
    }

    [Fact]
    public async Task A_restored_store_has_no_findings_and_gives_no_id_twice()
    {
        using var scratch = new Scratch();
        await fleet.FactsAsync("saved");
        var (newest, restored) = (await FirstAsync("saved", "site-configured"), await fleet.EmptyDatabaseAsync());
        (await fleet.RunAsync("backup --out", scratch["backup.jsonl"], "--key", scratch.SigningKey())).Succeeded();
        (await Command.RunAsync("restore", scratch["backup.jsonl"], "--database", restored)).Succeeded();
        (await Command.RunAsync("audit verify --database", restored)).Succeeded();

        var added =
            $"insert into {Table} (digest, subject, type, body) values (gen_random_uuid(), 'a', 'b', '1') returning id";

        // Beyond what the store may have given out after the backup, and exact as a JavaScript number.
        Assert.InRange(await Sql.ScalarAsync<long>(restored, added), newest + 1_000_000_000, 1L << 53);
        Assert.Single(await FindingsAsync(restored));
    }

    [Fact]
    public async Task The_rows_that_the_release_wrote_are_sealed_by_the_migration()
    {
        var database = await fleet.EmptyDatabaseAsync();
        await Sql.ScalarAsync<object>(database, Released.Unpack(Released.Fixture("store.sql.gz")));
        Task<Outcome> RunAsync(string command) => Command.RunAsync($"{command} --format json --database", database);
        const string LastDay = "--from 2025-07-16 --to 2025-07-16";
        const string Verify = $"audit verify {LastDay}";
        Assert.Contains("feed is not checked", (await RunAsync(Verify)).Succeeded().Errors);
        Assert.Equal("", (await RunAsync("rebuild")).Succeeded().Errors);

        const string First = $"select min(id) from {Table} where subject = 'live/2025-07-16'";
        var row = await Sql.ScalarAsync<long>(database, $"delete from {Table} where id = ({First}) returning id");
        Assert.StartsWith($"Row {row} ", Assert.Single(await FindingsAsync(database, LastDay)));

        await Sql.ScalarAsync<object>(database, $"drop table {Table}");
        Assert.Contains("cannot be checked", Assert.Single(await FindingsAsync(database, LastDay)));
        (await RunAsync("rebuild")).Succeeded();
        (await RunAsync(Verify)).Succeeded();
    }

    private static async Task<string[]> FindingsAsync(string database, string scope = "") =>
        Details(
            (await Command.RunAsync($"audit verify {scope} --format json --database", database)).Differences("findings")
        );

    private static string[] Details(JsonElement[] findings) =>
        [.. findings.Select(one => $"{one.GetProperty("detail")}".Split(". ")[0])];

    private Task<object> RunSqlAsync(string sql) => Sql.ScalarAsync<object>(fleet.Database, sql);

    private Task<long> FirstAsync(string name, string type) =>
        Sql.ScalarAsync<long>(
            fleet.Database,
            $"select min(id) from {Table} where '{name}' = any(string_to_array(subject, '/')) "
                + $"and starts_with(type, '{type}')"
        );

    private async Task<DaySeries> SeriesAsync(string site) =>
        (await fleet.Admin.GetAsync($"sites/{site}/days/{SettledFleet.Day.Text()}")).Get<DaySeries>("series");
}
