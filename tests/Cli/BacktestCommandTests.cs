using System.Globalization;

namespace Kilobid.Tests.Cli;

public sealed class BacktestCommandTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task The_intervals_file_adds_up_to_the_result()
    {
        var result = await BacktestAsync("", "--intervals", _scratch["out.csv"]);
        var lines = await File.ReadAllLinesAsync(_scratch["out.csv"], Cancel);
        Assert.StartsWith(
            "interval_start,bid_kw,set_point_kw,stored_kwh,net_load_kw,day_ahead_usd_per_mwh,real_time_usd_per_mwh,",
            lines[0]
        );
        Assert.StartsWith("2025-07-01T04:00Z,", lines[1]);

        var rows = lines
            .Skip(1)
            .Select(line =>
                line.Split(',')[1..].Select(cell => decimal.Parse(cell, CultureInfo.InvariantCulture)).ToArray()
            )
            .ToArray();
        var total = rows.Sum(row => (row[4] * row[0]) + (row[5] * (row[3] + row[1] - row[0]))) / 12_000;
        var wear = rows.Sum(row => Math.Max(0, -row[1])) * 8 / 12_000;
        Assert.Equal((576, 576), (rows.Length, result["intervals"]));
        Assert.Equal(result["dayAheadUsd"] + result["realTimeUsd"], result["totalUsd"]);
        Assert.InRange(result["totalUsd"] - total, -0.02m, 0.02m);
        Assert.InRange(result["wearUsd"] - wear, -0.005m, 0.005m);
        Assert.InRange(result["batteryValueUsd"] + (rows.Sum(row => row[5] * row[1]) / 12_000) + wear, -0.01m, 0.01m);
    }

    [Fact]
    public async Task Method_settings_can_stand_in_the_file_and_the_command_line_wins()
    {
        var site = _scratch.Site();
        var (usual, flagged) = (await BacktestAsync(""), await BacktestAsync("--strategy no-storage --alpha 0.75"));
        _scratch.Edit(site, json =>
            json.Replace("\"market\":", "\"Strategy\": \"no-storage\", \"method\": { \"alpha\": 0.75, }, \"market\":")
        );
        Assert.NotEqual(usual.Cents, flagged.Cents);
        Assert.Equal(flagged.Cents, (await BacktestAsync("")).Cents);
        Assert.Equal(usual.Cents, (await BacktestAsync("--strategy energy-value --set alpha=0.99")).Cents);
    }

    [Fact]
    public async Task Removing_the_battery_costs_the_same_as_leaving_it_idle() =>
        Assert.Equal(
            (await BacktestAsync("--strategy no-storage --forecasts learned")).Cents,
            (await BacktestAsync("--set battery=null")).Cents
        );

    [Fact]
    public async Task A_resized_battery_starts_as_full_as_the_one_in_the_file() =>
        Assert.Equal(
            (await BacktestAsync("--set battery.energyKwh=500 --set battery.initialEnergyKwh=250")).Cents,
            (await BacktestAsync("--set battery.energyKwh=500")).Cents
        );

    [Theory]
    [InlineData("", false)]
    [InlineData("--knowledge paper", true)]
    [InlineData("--scenario perfect", true)]
    public async Task A_run_that_looks_ahead_says_so(string options, bool looksAhead)
    {
        var result = await BacktestAsync(options);
        Assert.Equal(
            (looksAhead, looksAhead),
            (
                result.Errors.Contains("looks ahead"),
                result.Json.GetProperty("method").GetProperty("looksAhead").GetBoolean()
            )
        );
    }

    [Fact]
    public async Task A_grid_limit_that_cannot_be_kept_is_reported()
    {
        var result = await BacktestAsync("--set grid.importLimitKw=300");
        Assert.Contains("could not keep to its grid limits", result.Errors);
        Assert.All(result.Json.GetProperty("grid").EnumerateObject(), excess =>
            Assert.True(excess.Value.GetProperty("kwh").GetDouble() > 0)
        );
    }

    [Fact]
    public async Task Every_interval_that_divides_an_hour_works()
    {
        foreach (var minutes in Enumerable.Range(1, 60).Where(minutes => 60 % minutes == 0))
        {
            Assert.Equal(
                48 * 60 / minutes,
                (await BacktestAsync($"--set market.realTimeMinutes={minutes}"))["intervals"]
            );
        }
    }

    [Theory]
    [InlineData("--help")]
    [InlineData("backtest --help")]
    [InlineData("run -h")]
    public async Task Help_has_examples(string arguments) =>
        Assert.Matches(@"Examples:\n  # .*\n  kilobid ", (await Command.RunAsync(arguments)).Succeeded().Output);

    private Task<Outcome> BacktestAsync(string options, params string[] more) =>
        Command.RunAsync(
            $"backtest --from 2025-07-01 --to 2025-07-02 --format json {options} --site",
            [_scratch.Site(), .. more]
        );
}
