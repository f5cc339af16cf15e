using System.Text.Json;
using Kilobid.Backtesting.Scoring;

namespace Kilobid.Tests.Cli;

public sealed class ForecastsCommandTests : IDisposable
{
    private const string Days = "--from 2025-08-01 --to 2025-08-07";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task On_the_real_New_York_site_the_learned_forecasts_meet_their_targets()
    {
        var result = await RealAsync("nyc", "2017-03-01", "2018-01-24");
        Assert.InRange(Ratio(result, "dayAheadPrice"), 0, 0.84);
        Assert.InRange(Ratio(result, "netLoad"), 0, 0.75);
        Assert.InRange(result.GetProperty("netLoad").GetProperty("coverage").GetDouble(), 0.983, 0.997);
    }

    [Theory]
    [InlineData("west-battery", "2019-06-01", "2019-08-31")]
    [InlineData("houston-battery", "2017-06-01", "2017-08-31")]
    public async Task Both_prices_beat_persistence_in_other_real_zones(string site, string from, string to)
    {
        var result = await RealAsync(site, from, to);
        Assert.InRange(Ratio(result, "dayAheadPrice"), 0, 0.99);
        Assert.InRange(Ratio(result, "realTimePrice"), 0, 0.99);
    }

    [Fact]
    public async Task It_scores_the_learned_forecasts_whatever_the_strategy_and_persistence_ties_with_itself()
    {
        var learned = (await RunAsync("forecasts --format json --strategy receding-horizon")).Json;
        var persistence = (await RunAsync("forecasts --format json --forecasts persistence")).Json;
        Assert.All(["dayAheadPrice", "realTimePrice", "netLoad"], series =>
        {
            Assert.NotEqual(1, Ratio(learned, series));
            Assert.Equal(1, Ratio(persistence, series));
            Assert.Equal(
                persistence.GetProperty(series).GetProperty("mae").GetDouble(),
                learned.GetProperty(series).GetProperty("persistenceMae").GetDouble()
            );
        });
    }

    [Fact]
    public async Task A_battery_alone_has_prices_to_forecast_and_no_net_load()
    {
        const string alone = "forecasts --set solar=null --set wind=null --set data.load=null";
        Assert.Contains("no load or generation", (await RunAsync(alone)).Succeeded().Output);
        var lines = (await RunAsync($"{alone} --format csv")).Lines;
        Assert.Equal(["dayAheadPrice", "realTimePrice", "netLoad"], lines.Select(line => line.Split(',')[0]));
        Assert.StartsWith("netLoad,0,0,,0,0,1,1,", lines[2]);
    }

    [Fact]
    public async Task A_gap_in_the_older_history_only_shortens_what_is_learned_from()
    {
        var site = _scratch.Site();
        Task<Outcome> ScoreAsync() =>
            Command.RunAsync("forecasts --from 2025-08-25 --to 2025-08-26 --format json --site", site);
        var whole = (await ScoreAsync()).Json;
        foreach (var file in Directory.GetFiles(Path.GetDirectoryName(site)!, "*.csv"))
            File.WriteAllLines(file, [.. File.ReadLines(file).Where(line => !line.Contains("2025-07-04T1"))]);
        var gapped = (await ScoreAsync()).Json;
        Assert.NotEqual(Ratio(whole, "netLoad"), Ratio(gapped, "netLoad"));
        Assert.NotEqual(1, Ratio(gapped, "netLoad"));
    }

    [Fact]
    public void Pinball_loss_is_half_the_error_of_a_bare_value_and_less_for_quantiles_around_it()
    {
        Assert.Equal(5, new Guess(20).Pinball(30), 1e-9);

        // 2 × (0.01 × 4 + 0.05 × 3 + 0.1 × 2 + 0.25 × 1) / 9
        Assert.Equal(1.28 / 9, new Guess(0, [-4, -3, -2, -1, 0, 1, 2, 3, 4]).Pinball(0), 1e-9);
    }

    [Fact]
    public async Task A_backtest_reports_spread_bids_only_when_they_are_on()
    {
        const string backtest = "backtest --strategy no-storage --forecasts learned";
        const string inFile = "--set spreadBids.leastAlpha=0.2 --set spreadBids.mostAlpha=0.9";
        var on = await RunAsync($"{backtest} --spread-bids 0.2,0.9 --format json");
        var off = await RunAsync($"{backtest} {inFile} --spread-bids off --format json");
        Assert.Equal(on.Cents, (await RunAsync($"{backtest} {inFile} --format json")).Cents);
        Assert.False(off.Json.TryGetProperty("spreadBids", out _));
        var gain = on.Json.GetProperty("spreadBids").GetProperty("gainUsd").GetDecimal();
        Assert.InRange(off["totalUsd"] - on["totalUsd"] - gain, -0.18m, 0.18m);
        Assert.Contains("Its worst day was 2025-08-0", (await RunAsync($"{backtest} {inFile}")).Output);
    }

    [Theory]
    [InlineData("", "lagged")]
    [InlineData("--set battery.followsCurve=true", "current")]
    [InlineData("--set battery.followsCurve=true --price-timing lagged", "lagged")]
    public async Task A_battery_that_follows_a_curve_sees_the_current_price_unless_told(string options, string timing)
    {
        var result = await RunAsync($"backtest --strategy receding-horizon --format json {options}");
        Assert.Equal(timing, result.Json.GetProperty("method").GetProperty("priceTiming").GetString());
    }

    [Theory]
    [InlineData("--forecasts lerned", "--forecasts", "Did you mean learned?")]
    [InlineData("--margin wide", "--margin", "normal, empirical")]
    [InlineData("--spread-bids 0.5", "--spread-bids", "0.05,0.99")]
    [InlineData("--spread-bids 0,0.9", "spreadBids.leastAlpha", "above 0")]
    [InlineData("--spread-bids 0.9,0.1", "spreadBids.mostAlpha", "from spreadBids.leastAlpha")]
    [InlineData("--set spreadBids.leastAlpha=0.1", "spreadBids.mostAlpha", "is missing")]
    [InlineData("--spread-bids 0.1,0.9 --set spreadBids.fullSpreadUsdPerMwh=0", "fullSpreadUsdPerMwh", "above 0")]
    [InlineData("--set leastAlpha=0.1", "leastAlpha is not a setting", "Did you mean spreadBids.leastAlpha?")]
    [InlineData("--set battery.followsCurve=maybe", "battery.followsCurve", "true or false")]
    public async Task A_bad_setting_is_named_with_its_remedy(string options, string field, string remedy) =>
        (await RunAsync($"forecasts {options}")).WasRefused(field, remedy);

    private static double Ratio(JsonElement result, string series) =>
        result.GetProperty(series).GetProperty("mae").GetDouble()
        / result.GetProperty(series).GetProperty("persistenceMae").GetDouble();

    private static async Task<JsonElement> RealAsync(string site, string from, string to) =>
        (
            await Command.RunAsync(
                $"forecasts --from {from} --to {to} --format json --site",
                Checkout.RealCase($"{site}.json")
            )
        ).Json;

    private Task<Outcome> RunAsync(string arguments) => Command.RunAsync($"{arguments} {Days} --site", _scratch.Site());
}
