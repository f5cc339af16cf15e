using System.Text.Json;
using Kilobid.Backtesting;
using Kilobid.Backtesting.Reports;
using Kilobid.Markets;

namespace Kilobid.Tests.Backtesting;

/// <summary>What a backtest and a study show of a tariff, curtailment and a cycle budget.</summary>
public sealed class WholeBillTests : IDisposable
{
    private const string Days = "--from 2025-07-30 --to 2025-08-02 --strategy receding-horizon";

    private readonly Scratch _scratch = new();

    private static string Tariff => $"tariff={Path.Combine(Checkout.Root, "examples", "tariff.json")}";

    private string Site => field ??= _scratch.Site();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void An_idle_site_gets_the_same_export_orders()
    {
        // For an hour at 40 USD/MWh, 300 kW is spare and 100 kW may be exported. The battery takes 150 kW of the rest.
        // In the next it sells 120 kW. The hours settle whole, and the second's prices are 0 and 200 in turn.
        var site = FullSite with { Market = NewYork with { SettlementMinutes = 60 }, Curtailment = true };
        TradedInterval At(int i) =>
            new(
                new(0),
                new(
                    i < 12 ? -100
                    : i < 24 ? -120
                    : 0
                ),
                new(0),
                new(i < 12 ? 40 : i % 2 * 200)
            );
        var day = new PlayedDay(new(site.Market, site.Market.Day(July1), At), []);
        for (var i = 0; i < 12; i++)
        {
            (day.GenerationKw[i], day.ExportLimitKw[i], day.CurtailedKw[i]) = (new(500), new(100), new(50));
            (day.BatteryKw[i], day.BatteryKw[i + 12]) = (new(150), new(-120));
        }

        var tally = Tally.Of(site, [day]);
        Assert.Equal((12m, 0m), (tally.BatteryValueUsd.Value, tally.BidGainUsd.Value));
        Assert.Equal((-12m, 8m), (tally.NetLoadUsd.Value, tally.CurtailmentUsd.Value));
        Assert.Equal((50m, 200m), (tally.CurtailedKwh.Value, tally.CurtailedWithoutBatteryKwh.Value));
    }

    [Fact]
    public void A_bound_that_no_schedule_is_known_to_reach_says_so()
    {
        var view = new BacktestView(Synthetic.Record(BatterySite, new(July1, July1)).Total(), new(new(900), new(850)));
        using var table = new StringWriter();
        view.WriteTable(table);
        Assert.Contains("only an upper limit", table.ToString());
        Assert.Equal((false, 850), ((bool)view.ToJson()["boundIsTight"]!, (decimal)view.ToJson()["boundReachedUsd"]!));
    }

    [Theory]
    [InlineData("")]
    [InlineData("--set market.settlementMinutes=60 --set market.deviationUsdPerMwh=5 --set battery.cyclesPerYear=50")]
    [InlineData("--set curtailment=true --set grid.exportLimitKw=0 --set solar.areaM2=12000")]
    [InlineData("--set curtailment=true --set grid.exportLimitKw=0 --set solar.areaM2=6000")]
    public async Task Battery_value_is_the_idle_sites_bill_less_its_own(string options)
    {
        var result = await RunAsync("backtest", options, "--set", Tariff);
        var idle = await RunAsync("backtest", $"{options} --set battery=null", "--set", Tariff);
        var value = result.Json.GetProperty("batteryValue");
        Assert.Equal(idle["tariffUsd"], result["tariffWithoutBatteryUsd"]);
        Assert.Equal(idle["tariffUsd"] - result["tariffUsd"], Number(value, "tariffUsd"));
        Assert.Equal(
            result["batteryValueUsd"],
            Number(value, "energyUsd") + Number(value, "tariffUsd") - Number(value, "wearUsd")
        );
        Assert.Equal(
            result["totalUsd"] - result["deviationUsd"],
            result["netLoadUsd"]
                + result["curtailmentUsd"]
                + result["tariffWithoutBatteryUsd"]
                - (result["batteryValueUsd"] + result["wearUsd"] + result["bidGainUsd"])
        );
        Assert.True(result.Json.GetProperty("boundIsTight").GetBoolean());
        Assert.InRange(result["batteryValueUsd"], decimal.MinValue, result["boundUsd"]);
        Assert.DoesNotContain("15-minute peak", result.Errors);
    }

    [Fact]
    public async Task Without_a_tariff_it_warns_of_the_peaks_that_the_battery_raised()
    {
        var result = await RunAsync("backtest", "");
        var peaks = result.Json.GetProperty("monthlyPeaks").EnumerateArray().ToArray();
        Assert.Equal(["2025-07", "2025-08"], peaks.Select(peak => peak.GetProperty("month").GetString()));
        Assert.All(peaks, peak =>
            Assert.Contains($"{Number(peak, "raisedKw"):N0} kW in {peak.GetProperty("month")}", result.Errors)
        );
    }

    [Fact]
    public async Task Export_beyond_the_limit_names_the_curtailment_setting() =>
        Assert.Contains(
            "set curtailment to true",
            (await RunAsync("backtest", "--set grid.exportLimitKw=0 --set solar.areaM2=30000")).Errors
        );

    [Fact]
    [Slow]
    public async Task A_study_sizes_a_battery_on_the_whole_bill()
    {
        string[] site = ["--set", Tariff, "--set", "battery.chargePowerKw=400"];
        var study = await RunAsync("study", "--vary battery.energyKwh=1200,2000", [.. site, "--report", _scratch["r"]]);
        var small = await RunAsync("backtest", "--set battery.energyKwh=1200", site);
        var point = study.Json.GetProperty("sweep")[0];
        Assert.All(["tariffUsd", "batteryValueUsd", "boundUsd"], key => Assert.Equal(small[key], Number(point, key)));
        Assert.Equal(small["tariffWithoutBatteryUsd"] - small["tariffUsd"], Number(point, "tariffValueUsd"));

        var halved = "--set battery.powerKw=500 --set battery.energyKwh=1000 --set battery.initialEnergyKwh=500";
        Assert.Equal(
            (await RunAsync("backtest", $"{halved} --set battery.chargePowerKw=200", "--set", Tariff))["totalUsd"],
            Number(study.Json.GetProperty("cases")[1], "recedingHorizonStochasticUsd")
        );
        var report = System.Net.WebUtility.HtmlDecode(File.ReadAllText(_scratch["r"]));
        Assert.All(
            ["Tariff without battery", "period 1: weekdays 12–20", "Peak in period 1", "up to 400 kW"],
            words => Assert.Contains(words, report)
        );
    }

    [Theory] // Each from one program that HiGHS solved.
    [InlineData("nyc-tariff", "--from 2017-03-01 --to 2017-12-31", 113_101)]
    [InlineData("boston-tariff", "--from 2017-03-01 --to 2017-12-31", 50_276)]
    [InlineData("nyc-battery", "--from 2019-01-01 --to 2019-12-30 --set market.settlementMinutes=60", 8_508)]
    [Slow]
    public async Task The_bounds_of_the_real_cases_hold(string name, string options, decimal usd)
    {
        var site = Checkout.RealCase($"{name}.json");
        var result = await Command.RunAsync($"backtest {options} --strategy no-storage --format json --site", site);
        Assert.InRange(result["boundUsd"], usd * 0.999m, usd * 1.001m);
    }

    private static decimal Number(JsonElement parent, string name) => parent.GetProperty(name).GetDecimal();

    private Task<Outcome> RunAsync(string command, string options, params string[] more) =>
        Command.RunAsync($"{command} {Days} --format json {options} --site", [Site, .. more]);
}
