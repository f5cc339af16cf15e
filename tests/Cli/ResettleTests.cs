using ExcelDataReader;
using Kilobid.Output;
using Kilobid.Settlement;

namespace Kilobid.Tests.Cli;

[Collection(nameof(Servers))]
public sealed class ResettleTests(Servers servers) : IDisposable
{
    private const string Statement = $"statement --site yard {StoredHistory.Days}";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_file_makes_a_version_once_and_the_statement_as_it_stood_stays()
    {
        var database = await StoredHistory.RestoreAsync(servers);
        Task<Outcome> RunAsync(string arguments, params string[] more) =>
            Command.RunAsync(arguments, [.. more, "--database", database]);
        var before = await RunAsync($"{Statement} --by interval --format json");
        var line = before.Json.GetProperty("lines")[40];

        // 400 kW more for a quarter of an hour is 0.1 MWh.
        var file = _scratch.Write(
            "fix.csv",
            $"time,kw\n{line.GetProperty("intervalStart")},{line.GetProperty("meteredKw").GetDecimal() + 400}\n"
        );
        var resettle =
            "resettle --site yard --kind meter --status corrected --minutes 15 --known-at 2025-09-01T12:00Z --format json";
        var version = Assert.Single((await RunAsync(resettle, file, "--source", "=1+1 _x0041_")).Json.EnumerateArray());
        Assert.InRange(
            version.GetProperty("changeUsd").GetDecimal() - (line.GetProperty("realTimeUsdPerMwh").GetDecimal() / 10),
            -0.01m,
            0.01m
        );
        Assert.Equal(
            before["totalUsd"] + version.GetProperty("changeUsd").GetDecimal(),
            (await RunAsync($"{Statement} --format json"))["totalUsd"]
        );
        Assert.Equal(0, (await RunAsync(resettle, file)).Json.GetArrayLength());

        var then = await RunAsync($"{Statement} --by interval --as-of 2025-09-01T07:59:59-04:00 --format json");
        Assert.Equal(
            (before.Cents, $"{before.Json.GetProperty("lines")}"),
            (then.Cents, $"{then.Json.GetProperty("lines")}")
        );
        var running = await RunAsync($"{Statement} --as-of 2025-07-02T16:00Z --format json");
        Assert.Equal(
            ("incomplete", "2025-07-02T16:00Z"),
            ($"{running.Json.GetProperty("status")}", $"{running.Json.GetProperty("missing")[0].GetProperty("from")}")
        );
        await SameAsBacktest.AssertAuditPassesAsync(database);

        (await RunAsync($"statement {StoredHistory.Days} --by version --out", _scratch["fleet.xlsx"])).Succeeded();
        System.Text.Encoding.RegisterProvider(System.Text.CodePagesEncodingProvider.Instance);
        using var book = ExcelReaderFactory.CreateReader(File.OpenRead(_scratch["fleet.xlsx"]));
        var rows = new List<object[]>();
        while (book.Read())
            rows.Add([.. Enumerable.Range(0, book.FieldCount).Select(book.GetValue)]);
        var cells = Assert.Single(rows, row => row is ["yard", "2025-07-01", 2.0, ..]);
        Assert.Equal(
            ((double)version.GetProperty("changeUsd").GetDecimal(), true),
            (cells[^2], ((string)cells[^1]).EndsWith("from =1+1 _x0041_", StringComparison.Ordinal))
        );

        (await RunAsync("resettle --site yard --kind meter --status final", file)).WasRefused("--minutes");
        (await RunAsync(resettle.Replace("2025-09", "2999-09"), file)).WasRefused("in the future");
        (await RunAsync($"{Statement} --as-of 2025-09-01")).WasRefused("with its offset");
        (await RunAsync($"{Statement} --format xlsx")).WasRefused("--out");
    }

    [Fact]
    public async Task A_price_message_resettles_every_site_at_its_location()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(DaySettled));
        await bench.AddAsync(SettlementService.Definition);
        var facts = new Facts(July1) { ClearedKw = 0, MeteredKw = 600 };
        string[] sites = ["east", "west"];
        await bench.Client.PublishAsync([
            facts.DayAheadPrices,
            .. facts.RealTimePrices,
            .. sites.SelectMany(site =>
                (IMessage[])
                    [
                        Opening(BatterySite with { Name = site }, July1),
                        (AwardPublished)facts.Award with
                        {
                            Site = site,
                        },
                        .. facts.Readings.Select(read => read with { Site = site }),
                    ]
            ),
        ]);
        await Task.WhenAll(sites.Select(site => bench.HearAsync<DaySettled>(version => version.Site == site)));

        await bench.Client.PublishAsync([
            facts.RealTimePrices.First() with
            {
                PriceUsdPerMwh = new(240),
                Status = Firmness.Final,
            },
        ]);
        foreach (var site in sites)
        {
            var second = await bench.HearAsync<DaySettled>(version => (version.Site, version.Version) == (site, 2));
            Assert.Equal(
                (
                    new Usd(10),
                    new StatementCause(SettlementFact.RealTimePrice, Firmness.Final, 1, 1, facts.Day.Start, null)
                ),
                (second.RealTimeChangeUsd, Assert.Single(second.Causes))
            );
        }
        var fleet = await Command.RunAsync(
            "statement --from 2019-07-01 --to 2019-07-01 --by month --format json --database",
            bench.Database
        );
        Assert.Equal((2 * 586m, 2), (fleet["totalUsd"], fleet.Json.GetProperty("sites").GetArrayLength()));
    }

    [Fact]
    public void Text_that_a_spreadsheet_would_run_stays_text_in_CSV()
    {
        using var csv = new StringWriter();
        new Sheet(
            [new("a", ""), new("b", ""), new("c", "")],
            [
                ["=HYPERLINK(\"x\")", -5m, "@a"],
            ]
        ).WriteCsv(csv, withHeader: false);
        Assert.Equal("\"'=HYPERLINK(\"\"x\"\")\",-5,'@a\n", csv.ToString());
    }
}
