namespace Kilobid.Tests.Release;

/// <summary>Every command still exits as the release did, and prints its JSON fields and CSV columns.</summary>
[Collection(nameof(Servers))]
public sealed class OutputTests(Servers servers) : IDisposable
{
    private const string Days = "--from 2025-07-04 --to 2025-07-05";

    private readonly Scratch _scratch = new();
    private readonly OutputFields _seen = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Commands_on_files_keep_their_output()
    {
        var (valued, receding, intervals) = (
            Released.Site("valued"),
            Released.Site("receding"),
            _scratch["intervals.csv"]
        );
        _seen.AddJson("init", await Command.RunAsync("init --market pjm --format json --out", _scratch["a.json"]));
        _seen.AddCsv(
            "init",
            (await Command.RunAsync("init --market pjm --format csv --out", _scratch["b.json"])).Output
        );
        await _seen.RunAsync("series", "series --kind load", Released.Fixture("sites", "load.csv.gz"));
        await _seen.RunAsync(
            "backtest",
            $"backtest {Days} --spread-bids 0.05,0.99 --site",
            valued,
            "--intervals",
            intervals
        );
        _seen.AddCsv("backtest --intervals", File.ReadAllText(intervals));
        await _seen.RunAsync("backtest with grid limits", $"backtest {Days} --site", receding);
        await _seen.RunAsync("study", $"study {Days} --site", receding);
        await _seen.RunAsync("study --vary", $"study {Days} --vary battery.powerKw=500,1000 --site", receding);
        await _seen.RunAsync("forecasts", $"forecasts {Days} --site", valued);

        await using var nyiso = await LocalServer.StartAsync(
            (http, _) => FakeNyiso.Answer(http.Request.Path, Instant.MaxValue)
        );
        await _seen.RunAsync(
            "prices download",
            $"prices download --source nyiso --location N.Y.C. {Days} --url {nyiso.Url} --out",
            _scratch["prices"]
        );
        _seen.AddStatus("an unknown option", await Command.RunAsync("backtest --no-such-option"));
        _seen.AddStatus("a missing file", await Command.RunAsync($"backtest {Days} --site", _scratch["none.json"]));
        _seen.AddStatus(
            "a database that is down",
            await Command.RunAsync($"statement {Days} --database", $"Host={_scratch.Directory};Username=nobody")
        );
        _seen.AddJson("demo", await Command.RunAsync("demo --format json"));
        Baseline.AssertKept("output-on-files", _seen.All);
    }

    [Fact]
    public async Task Commands_on_a_store_keep_their_output()
    {
        var database = await Released.StoreAsync(servers);
        await ParkAsync(database);
        string[] store = ["--database", database];
        await _seen.RunAsync("rebuild", "rebuild", store);
        await _seen.RunAsync("parked list", "parked list", store);
        _seen.AddJson("parked resend", await Command.RunAsync($"parked resend --id {Parked(1)} --format json", store));
        _seen.AddJson(
            "parked discard",
            await Command.RunAsync($"parked discard --id {Parked(2)} --format json", store)
        );
        await StatementsAsync(store);
        await AuditsAsync(store);
        await KeysAsync(store);
        await FilesAsync(store);

        var intervals = _scratch["intervals.csv"];
        await _seen.RunAsync(
            "run",
            $"run {Days} --site",
            [Released.Site("receding"), "--intervals", intervals, .. store]
        );
        _seen.AddCsv("run --intervals", File.ReadAllText(intervals));
        await _seen.RunAsync(
            "run with two sites",
            $"run {Days} --site",
            [Released.Site("valued"), Released.Site("receding"), .. store]
        );

        const string Resettle = "resettle --site receding --kind real-time-price --status corrected --minutes 60";
        _seen.AddJson("resettle", await Command.RunAsync($"{Resettle} --format json", [Notice(300), .. store]));
        _seen.AddCsv("resettle", (await Command.RunAsync($"{Resettle} --format csv", [Notice(400), .. store])).Output);
        await SitesAsync(store);
        Baseline.AssertKept("output-on-a-store", _seen.All);
    }

    private static string Parked(int number) => $"00000000-0000-0000-0000-{number:D12}";

    // In the release's own table, before any later code has touched the store.
    private static async Task ParkAsync(string database)
    {
        foreach (var id in (string[])[Parked(1), Parked(2)])
        {
            await Sql.ScalarAsync<object>(
                database,
                $$"""
                insert into settlement.mt_doc_held (id, data) values ('{{id}}', '{"id": "{{id}}",
                  "type": "meter-read.v1", "partition": "0", "site": "valued", "body": "{}", "status": 1,
                  "reason": "Synthetic", "sinceMs": 0}')
                """
            );
        }
    }

    private string Notice(int price) =>
        _scratch.Write("notice.csv", $"interval_start,usd_per_mwh\n2025-07-04T23:00Z,{price}\n");

    private async Task StatementsAsync(string[] store)
    {
        foreach (var by in (string[])["interval", "day", "month", "site", "version"])
        {
            await _seen.RunAsync($"statement --by {by}", $"statement --site valued {Days} --by {by}", store);
            await _seen.RunAsync(
                $"fleet statement --by {by}",
                $"statement --site valued --site receding {Days} --by {by}",
                store
            );
        }

        await _seen.RunAsync("incomplete statement", "statement --site live --from 2025-07-14 --to 2025-07-14", store);
        await _seen.RunAsync("statement --as-of", $"statement --site valued {Days} --as-of 2025-07-05T12:00Z", store);
    }

    private async Task AuditsAsync(string[] store)
    {
        await _seen.RunAsync("audit verify", "audit verify --site receding", store);
        await _seen.RunAsync("audit replay", "audit replay --site receding", store);
        await _seen.RunAsync("audit explain", "audit explain --site valued --at 2025-07-04T23:00Z", store);
        await _seen.RunAsync(
            "audit reconcile with a difference",
            "audit reconcile --site valued --as-of 2025-07-08T00:00Z",
            [Released.Statement("valued", "interval"), .. store]
        );

        var forged = _scratch.Write(
            "forged.jsonl",
            Released.Unpack(Released.Export).Replace("\"setPointKw\":-1", "\"setPointKw\":-2")
        );
        await _seen.RunAsync("audit verify with a finding", "audit verify --site receding --file", forged);
        await _seen.RunAsync("audit replay with a difference", "audit replay --site receding --file", forged);
    }

    private async Task KeysAsync(string[] store)
    {
        var added = await _seen.RunAsync("keys add", "keys add --name synthetic --role device --site live", store);
        await _seen.RunAsync("keys revoke", $"keys revoke --id {added.Json.GetProperty("id")}", store);
        await _seen.RunAsync("keys list", "keys list", store);
    }

    private async Task FilesAsync(string[] store)
    {
        string[] output = ["--out", _scratch["out.jsonl"], "--force", "--key", _scratch.SigningKey(), .. store];
        await _seen.RunAsync("audit checkpoint", "audit checkpoint --site receding", output);
        await _seen.RunAsync("audit export", "audit export --site receding", output);
        await _seen.RunAsync("backup", "backup", output);
        _seen.AddJson(
            "restore",
            await Command.RunAsync(
                "restore --format json",
                StoredHistory.Backup,
                "--database",
                await servers.EmptyAsync()
            )
        );
    }

    private async Task SitesAsync(string[] store)
    {
        await using var up = new Serving(
            ["up", "--port", "0", "--format", "json", .. store],
            new() { ["Kilobid__Clock__Start"] = Released.ClosedAt }
        );
        var ready = await up.ReadyAsync();
        _seen.AddJson("up", ready);
        var environment = new Dictionary<string, string>
        {
            ["KILOBID_URL"] = $"{ready.Json.GetProperty("url")}",
            ["KILOBID_API_KEY"] = Released.AdminKey,
            ["no_proxy"] = "127.0.0.1",
        };
        Task<Outcome> Sites(params string[] arguments) =>
            Serving.Start(["sites", .. arguments], environment).FinishAsync();

        _seen.AddJson("sites list", await Sites("list", "--format", "json"));
        _seen.AddCsv("sites list", (await Sites("list", "--format", "csv")).Output);
        _seen.AddJson(
            "sites add",
            await Sites("add", Released.Site("live"), "--set", "name=other", "--format", "json")
        );
        _seen.AddJson(
            "sites change",
            await Sites("change", Released.Site("live"), "--horizon", "6", "--format", "json")
        );
        _seen.AddJson("sites retire", await Sites("retire", "live", "--reason", "Synthetic", "--format", "json"));

        // Its status depends on the machine. With a port that is taken, there is always a remedy to print.
        var port = new Uri(environment["KILOBID_URL"]).Port;
        var doctor = await Command.RunAsync($"doctor --port {port} --format json", store);
        _seen.AddJson("doctor", doctor with { Status = 0 });
    }
}
