using System.Text.Json;

namespace Kilobid.Tests.Release;

/// <summary>A store, a backup and an export that the release wrote still open, prove themselves and carry on.</summary>
[Collection(nameof(Servers))]
public sealed class StoredDataTests(Servers servers) : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("export.jsonl.gz")]
    [InlineData("backup.jsonl.gz")]
    public async Task A_file_is_audited_with_no_database(string name)
    {
        string[] file = ["--file", Released.Fixture(name)];
        await AssertAuditPassesAsync(file);
        await AssertExplainsAsync(file);
        foreach (var site in (string[])["valued", "receding", "killed", "live"])
        {
            var bill = Released.Statement(site, "interval");
            Assert.Equal(
                0,
                (await Command.RunAsync($"audit reconcile --site {site} --format json", [bill, .. file]))["count"]
            );
        }
    }

    // No service has started on it, so nothing has migrated it: an auditor's role can only read.
    [Fact]
    public async Task The_store_is_read_as_the_release_left_it() =>
        await AssertReadsAsync(await Released.StoreAsync(servers));

    [Fact]
    public async Task The_store_carries_on_with_its_key_and_its_messages()
    {
        var database = await Released.StoreAsync(servers);
        await ReplayOnAsync(database);
        await OperateOnAsync(database, Released.AdminKey);
        await AssertReadsAsync(database);
        await AssertStreamsKeepTheirNamesAsync(database);
    }

    // In the other order, so that here it is "up" that finds what the killed replay left unsent.
    [Fact]
    public async Task The_backup_is_restored_and_carries_on()
    {
        var database = await Released.RestoredAsync(servers);
        await AssertStatementsAsync(database);
        await OperateOnAsync(database, releasedKey: null);
        await ReplayOnAsync(database);
        (await Command.RunAsync("rebuild --database", database)).Succeeded();
        await AssertReadsAsync(database);
    }

    private static async Task AssertReadsAsync(string database)
    {
        await AssertAuditPassesAsync("--database", database);
        await AssertExplainsAsync("--database", database);
        await AssertStatementsAsync(database);
    }

    private static async Task AssertAuditPassesAsync(params string[] source)
    {
        (await Command.RunAsync("audit verify --checkpoint", [Released.Checkpoint, .. source])).Succeeded();

        // A replay that recognised no event would find no difference either.
        var remade = (await Command.RunAsync("audit replay --format json", source)).Json.GetProperty("remade");
        Assert.All(JsonElement.Parse(File.ReadAllText(Released.Fixture("remade.json"))).EnumerateObject(), kind =>
            Assert.InRange(remade.GetProperty(kind.Name).GetInt32(), kind.Value.GetInt32(), int.MaxValue)
        );
    }

    private static async Task AssertExplainsAsync(params string[] source)
    {
        foreach (
            var (site, day) in ((string, string)[])
                [("valued", "2025-07-04"), ("receding", "2025-07-05"), ("live", "2025-07-15")]
        )
        {
            var told = (
                await Command.RunAsync($"audit explain --site {site} --at {day}T19:00-04:00", source)
            ).Succeeded();
            Assert.All((string[])["gateway", "bidding", "dispatch", "settlement"], service =>
                Assert.Contains($"{service} {site}/{day} #", told.Output)
            );
        }
    }

    // As of the closing, since final prices revise the live days later. Columns may be added at the end of a line.
    private static async Task AssertStatementsAsync(string database)
    {
        foreach (var (site, days) in Released.Settled)
        {
            foreach (var by in (string[])["version", "interval"])
            {
                var recorded = File.ReadAllLines(Released.Statement(site, by))[1..];
                var now = await Command.RunAsync(
                    $"statement --site {site} {days} --by {by} --as-of {Released.ClosedAt} --format csv --database",
                    database
                );
                Assert.Equal(recorded, now.Lines, (old, line) =>
                    $"{line},".StartsWith($"{old},", StringComparison.Ordinal)
                );
            }
        }
    }

    // The killed run by its own command, and the others into a new week, which needs a new price model.
    private static async Task ReplayOnAsync(string database)
    {
        foreach (var (site, to) in ((string, string)[])[("killed", "05"), ("valued", "07"), ("receding", "06")])
        {
            await SameAsBacktest.AssertAsync(
                Released.Site(site),
                $"--from 2025-07-04 --to 2025-07-{to}",
                (days, files) => Command.RunAsync($"run --format json {days}", [.. files, "--database", database])
            );
        }
    }

    // The release stopped on the evening of July 16, with a bid offered for the 17th and its gate still open.
    private static async Task OperateOnAsync(string database, string? releasedKey)
    {
        await using var up = new Serving(
            ["up", "--port", "0", "--format", "json", "--database", database],
            new() { ["Kilobid__Clock__Start"] = Released.ClosedAt, ["Kilobid__Clock__Rate"] = "900" }
        );
        var ready = (await up.ReadyAsync()).Json;
        var newKey = ready.GetProperty("adminKey").GetString();
        Assert.Equal(releasedKey is null, newKey is not null);
        using var api = new PlainApi($"{ready.GetProperty("url")}", releasedKey ?? newKey!);

        var control = Assert.Single((await api.GetAsync("sites/live")).GetProperty("controls").EnumerateArray());
        Assert.Equal("Synthetic derating", $"{control.GetProperty("reason")}");
        if (releasedKey is not null)
            Assert.Single(await api.ListAsync("events?type=bid-amended.v1"));

        await SettleTheUnfinishedDayAsync(api);
        var bid = await api.GetAsync("sites/live/bids/2025-07-17");
        Assert.Equal(
            Assert
                .Single(bid.GetProperty("offers").EnumerateArray())
                .GetProperty("offer")
                .GetProperty("quantityKw")
                .EnumerateArray()
                .Select(kw => kw.GetDecimal()),
            bid.GetProperty("award").EnumerateArray().Select(hour => hour.GetProperty("clearedKw").GetDecimal())
        );
        await Command.EventuallyAsync("a set-point of the next day", async () =>
            (await api.ListAsync("sites/live/set-points?limit=1000")).Any(one =>
                one.GetProperty("startsAt").GetDateTimeOffset() >= new DateTimeOffset(2025, 7, 17, 4, 0, 0, default)
            )
        );
    }

    // How many readings the restart cost depends on the machine, so all the hours since the stop are sent again.
    private static async Task SettleTheUnfinishedDayAsync(PlainApi api)
    {
        const string Versions = "sites/live/statements/2025-07-16";
        await Command.EventuallyAsync("the day is settled", async () => (await api.ListAsync(Versions)).Length > 0);
        await api.PostAsync(
            "sites/live/meter-readings",
            new
            {
                status = "final",
                readings = Enumerable
                    .Range(0, 4)
                    .Select(hour => new { start = $"2025-07-17T0{hour}:00:00Z", meteredKw = 500 }),
            }
        );
        await Command.EventuallyAsync("the day lacks nothing", async () =>
            (await api.ListAsync(Versions))[^1].GetProperty("missing").GetArrayLength() == 0
        );
    }

    private async Task AssertStreamsKeepTheirNamesAsync(string database)
    {
        var checkpoint = _scratch["checkpoint.jsonl.gz"];
        (
            await Command.RunAsync(
                "audit checkpoint --out",
                checkpoint,
                "--key",
                _scratch.SigningKey(),
                "--database",
                database
            )
        ).Succeeded();
        Baseline.AssertKept("streams", StreamForms.BegunSinceRelease(checkpoint));
    }
}
