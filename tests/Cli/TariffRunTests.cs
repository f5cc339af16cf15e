using System.Text.Json;
using ExcelDataReader;

namespace Kilobid.Tests.Cli;

[Collection(nameof(Servers))]
public sealed class TariffRunTests(Servers servers) : IDisposable
{
    private const string Days = "--from 2025-07-30 --to 2025-08-02";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_run_stopped_in_mid_month_bills_as_the_backtest_and_a_corrected_peak_reaches_the_next_month()
    {
        const string options =
            "--set market.realTimeMinutes=30 --set market.settlementMinutes=60 --set market.deviationUsdPerMwh=3 "
            + "--set tariff=tariff.json --set priorPeaksKw.2025-06=900";
        var (database, site) = (await servers.FreshAsync(), _scratch.Site());
        File.Copy(Checkout.ExampleTariff, _scratch["tariff.json"]);
        Task<Outcome> RunAsync(string arguments, params string[] more) =>
            Command.RunAsync(arguments, [.. more, "--database", database]);
        static string Months(Outcome result) => $"{result.Json.GetProperty("tariffMonths")}";

        (await RunAsync($"run --from 2025-07-30 --to 2025-07-30 {options} --site", site)).Succeeded();
        var run = await SameAsBacktest.AssertAsync(site, $"{Days} {options}", (arguments, more) =>
            RunAsync($"run --format json {arguments}", more)
        );
        var statement = $"statement --site demo {Days} --format json";
        var byInterval = await RunAsync($"{statement} --by interval");
        Assert.Equal((run.Cents, Months(run)), (byInterval.Cents, Months(byInterval)));
        Assert.Equal(run["tariffUsd"], decimal.Round(Sum(byInterval.Json.GetProperty("lines"), "tariffUsd"), 2));

        var file = _scratch.Write("fix.csv", "time,kw\n2025-07-30T06:00Z,4000\n");
        const string resettle =
            "resettle --site demo --kind meter --status corrected --minutes 30 "
            + "--known-at 2025-09-01T12:00Z --format json";
        var preview = await RunAsync($"{resettle} --preview", file);
        var issued = await RunAsync(resettle, file);
        Assert.Equal(preview.Output, issued.Output);
        Assert.Equal(
            ["2025-07-30", "2025-08-02"],
            issued.Json.EnumerateArray().Select(one => $"{one.GetProperty("day")}")
        );
        Assert.EndsWith("to 3200 kW", $"{issued.Json[1].GetProperty("cause")}");

        // Two of each month's 31 days, at $9.30 a kW: of 4,000 kW, and of the ratchet's 80% of that.
        var after = await RunAsync(statement);
        Assert.Equal(2400 + 1920, Sum(after.Json.GetProperty("tariffMonths"), "flatDemandUsd"));
        Assert.Equal(run["totalUsd"] + Sum(issued.Json, "changeUsd"), after["totalUsd"]);
        Assert.Equal(Months(run), Months(await RunAsync($"{statement} --as-of 2025-09-01T11:59Z")));
        await SameAsBacktest.AssertAuditPassesAsync(database);

        var explained = (await RunAsync("audit explain --site demo --at 2025-08-02T18:00Z --format json")).Succeeded();
        Assert.All((string[])["periods of 60 minutes", "deviation charge", "ratchet bills at least 3,200 kW"], words =>
            Assert.Contains(words, explained.Output)
        );

        // A total has the tariff only where the file has a column for it.
        var rows = (await RunAsync($"statement --site demo {Days} --by interval --format csv")).Output;
        (await RunAsync("audit reconcile", _scratch.Write("whole.csv", rows))).Succeeded();
        var market = rows.Split('\n')[1..^1]
            .Select(row => row.Split(','))
            .Select(cells => $"{cells[0]},{decimal.Parse(cells[9], null) - decimal.Parse(cells[8], null):0.0000}");
        _scratch.Write("market.csv", $"time,total_usd\n{string.Join('\n', market)}\n");
        (await RunAsync("audit reconcile", _scratch["market.csv"])).Succeeded();

        (await RunAsync($"statement {Days} --out", _scratch["bill.xlsx"])).Succeeded();
        System.Text.Encoding.RegisterProvider(System.Text.CodePagesEncodingProvider.Instance);
        using var book = ExcelReaderFactory.CreateReader(File.OpenRead(_scratch["bill.xlsx"]));
        Assert.True(book.NextResult() && book.Read() && book.Read());
        Assert.Equal(("Tariff", "2025-07", 2400), (book.Name, book.GetString(1), book.GetDouble(4)));
        Assert.True(book.NextResult() && book.Read() && book.Read());
        Assert.Equal(("Peaks", 4000), (book.Name, book.GetDouble(3)));
    }

    private static decimal Sum(JsonElement rows, string field) =>
        rows.EnumerateArray().Sum(row => row.GetProperty(field).GetDecimal());
}
