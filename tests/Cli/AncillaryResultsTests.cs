using System.Globalization;

namespace Kilobid.Tests.Cli;

public sealed class AncillaryResultsTests : IDisposable
{
    private static readonly string[] Products = ["RegUp", "regulation-down"];

    private readonly Scratch _scratch = new();

    // Synthetic: capacity is paid the day-ahead price of energy.
    public AncillaryResultsTests() =>
        _scratch.Edit(_scratch.Site(), json =>
            json.Replace(
                "\"market\":",
                """
                "ancillaryServices": [
                  { "name": "RegUp", "direction": "up", "sustainMinutes": 60, "deployedShare": 0.2,
                    "prices": "dayAheadPrice.csv" },
                  { "name": "regulation-down", "direction": "down", "sustainMinutes": 30, "deployedShare": 0.1,
                    "prices": "dayAheadPrice.csv" }
                ],
                "market":
                """
            )
        );

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task The_pay_can_be_checked_from_the_intervals_and_the_parts_add_up()
    {
        var result = await RunAsync("backtest", "--intervals", _scratch["out.csv"], "--report", _scratch["out.html"]);
        var (value, rows) = (result.Json.GetProperty("batteryValue"), Rows());
        foreach (var (name, award) in Products.Zip(result.Json.GetProperty("ancillaryAwards").EnumerateArray()))
        {
            var paidUsd = rows.Sum(row => row[$"{name}_kw"] * row[$"{name}_usd_per_mwh"] * row["deliverable"]) / 12_000;
            var held = rows.Select(row => row[$"{name}_kw"]).Where(kw => kw > 0).ToArray();
            Assert.InRange(award.GetProperty("incomeUsd").GetDecimal() - paidUsd, -0.01m, 0.01m);
            Assert.InRange(award.GetProperty("meanKw").GetDecimal() - held.Average(), -0.001m, 0.001m);
            Assert.Equal(held.Length / 12, award.GetProperty("hoursHeld").GetInt32());
        }

        Assert.All(rows.Where(row => row["deliverable"] == 1), row =>
            Assert.InRange(
                row["set_point_kw"] - (0.2m * row["RegUp_kw"]) + (0.1m * row["regulation-down_kw"]) - row["battery_kw"],
                -0.002m,
                0.002m
            )
        );
        Assert.Equal(
            result["totalUsd"],
            result["netLoadUsd"] - result["batteryValueUsd"] - result["wearUsd"] - result["bidGainUsd"]
        );
        Assert.Equal(-result["ancillaryUsd"], value.GetProperty("ancillaryUsd").GetDecimal());

        var page = await File.ReadAllTextAsync(_scratch["out.html"], Cancel);
        Assert.All(["Income by product", "Energy kept for up", "shares are assumptions"], text =>
            Assert.Contains(text, page)
        );
        Assert.DoesNotContain("further charges", page);
    }

    [Fact]
    public async Task The_bound_counts_the_products_with_the_battery_idle_too() =>
        Assert.Equal(
            (await RunAsync("backtest", "--strategy", "receding-horizon"))["boundUsd"],
            (await RunAsync("backtest", "--strategy", "no-storage"))["boundUsd"]
        );

    [Fact]
    public async Task A_sweep_tells_products_apart_by_their_settings()
    {
        var result = await RunAsync("study", "--vary", "ancillaryServices.RegUp.sustainMinutes=15,240");
        decimal PaidUsd(int row) => -result.Json.GetProperty("sweep")[row].GetProperty("ancillaryUsd").GetDecimal();
        Assert.InRange(PaidUsd(1), 1, PaidUsd(0) - 1);
    }

    [Fact]
    public async Task Under_a_signal_wear_is_on_the_gross_discharge()
    {
        // Synthetic: half of the award each way, by turns.
        var signal = WriteSignal(Enumerable.Range(0, 2880).Select(i => i % 2 == 0 ? "0.5" : "-0.5"));
        var result = await RunAsync("backtest", "--regulation-signal", signal, "--intervals", _scratch["out.csv"]);
        var (rows, followed) = (Rows(), result.Json.GetProperty("regulationSignal"));
        var grossKw = rows.Sum(row => row["gross_discharge_kw"]);
        Assert.InRange(result["wearUsd"] - (grossKw * 8 / 12_000), -0.005m, 0.005m);
        Assert.True(grossKw > rows.Sum(row => Math.Max(0, -row["battery_kw"])));
        Assert.All(followed.GetProperty("calls").EnumerateArray(), way =>
            Assert.Equal(0.25m, way.GetProperty("deployedShare").GetDecimal())
        );
        Assert.True(followed.GetProperty("repeated").GetBoolean());
        Assert.Contains("repeated by time of day", result.Errors);
    }

    [Theory]
    [InlineData(2880, "1.5", "", "outside -1 to 1")]
    [InlineData(2880, "", "", "no regulation signal from 2020-01-01T00:02:30Z")]
    [InlineData(100, "0", "", "at least 24 hours")]
    [InlineData(2880, "0", "--set ancillaryServices=null", "no product with a deployedShare above zero")]
    public async Task A_signal_that_cannot_be_used_is_refused(int rows, string sixth, string options, string error)
    {
        var signal = WriteSignal(Enumerable.Range(0, rows).Select(i => i == 5 ? sixth : "0.1"));
        var result = await RunAsync($"backtest {options}", "--regulation-signal", signal);
        Assert.Equal(2, result.Status);
        Assert.All([error, "signal.csv"], text => Assert.Contains(text, result.Errors));
    }

    private string WriteSignal(IEnumerable<string> values)
    {
        var start = Instant.FromUtc(2020, 1, 1, 0, 0);
        var rows = values.Select((value, i) => $"{start + Duration.FromSeconds(30 * i)},{value}");
        File.WriteAllLines(_scratch["signal.csv"], rows.Prepend("interval_start,fraction"));
        return _scratch["signal.csv"];
    }

    private Dictionary<string, decimal>[] Rows()
    {
        var lines = File.ReadAllLines(_scratch["out.csv"]).Select(line => line.Split(',')[1..]).ToArray();
        return Array.ConvertAll(lines[1..], cells =>
            lines[0].Zip(cells.Select(cell => decimal.Parse(cell, CultureInfo.InvariantCulture))).ToDictionary()
        );
    }

    private Task<Outcome> RunAsync(string command, params string[] more) =>
        Command.RunAsync(
            $"{command} --from 2025-07-01 --to 2025-07-01 --format json --site",
            [_scratch.Site(), .. more]
        );
}
