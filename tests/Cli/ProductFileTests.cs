using System.Text.RegularExpressions;
using Kilobid.Backtesting;
using Kilobid.DataFiles.SiteFiles;

namespace Kilobid.Tests.Cli;

/// <summary>Regulation and reserves in a site file, and their prices on the way to a forecast.</summary>
public sealed class ProductFileTests : IDisposable
{
    private const string Days = "--from 2025-08-01 --to 2025-08-04";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("\"both\"", "\"bth\"", "regulation.direction is 'bth', but it must be one of up, down, both")]
    [InlineData("\"direction\": \"up\",", "", "ancillaryServices.reserve.direction is missing")]
    [InlineData("\"deployedShare\": 0.1,", "\"deployedShare\": 10,", "write 15% as 0.15")]
    [InlineData("\"sustainMinutes\": 30", "\"sustainMinutes\": -1", "must be from 0 to 1440")]
    [InlineData("\"sustainMinutes\": 30", "\"sustain\": 30", "Did you mean sustainMinutes?")]
    [InlineData("\"late\"", "\"reserve\"", "ancillaryServices has reserve twice")]
    [InlineData("\"late\"", "\"re_serve\"", "must differ from the others")]
    [InlineData("\"late\"", "\"net-load\"", "is taken by a column")]
    [InlineData("\"late\"", "\"a,b\"", "ancillaryServices.3.name is 'a,b', but it must be 1 to 40 letters")]
    [InlineData(", \"prices\": \"late.csv\"", "", "ancillaryServices.late.prices is missing")]
    [InlineData("late.csv", "lat.csv", "lat.csv does not exist. Correct ancillaryServices.late.prices")]
    [InlineData("\"ancillaryServices\": [", "\"ancillaryServices\": [\"spin\",", "item 1 of ancillaryServices must be")]
    [InlineData("\"powerKw\"", "\"ancillaryMargin\": 5, \"powerKw\"", "ancillaryMargin is '5', but it must be from 0")]
    public async Task A_wrong_product_is_named(string text, string changed, string message)
    {
        var site = _scratch.SiteWithProducts();
        _scratch.Edit("site.json", json => json.Replace(text, changed));
        (await Command.RunAsync($"backtest {Days} --site", site)).WasRefused(message);
    }

    [Theory]
    [InlineData($"{Days} --set battery=null", "ancillaryServices needs a battery")]
    [InlineData($"{Days} --set ancillaryServices=reserve", "must be a list in [ ]")]
    [InlineData($"{Days} --set ancillaryServices.lte.direction=up", "Did you mean ancillaryServices.late.direction?")]
    [InlineData(
        "--from 2025-07-01 --to 2025-07-02 --set ancillaryServices.regulation=null"
            + " --set ancillaryServices.reserve=null",
        "No product of ancillaryServices has prices for 2025-07-01 to 2025-07-02"
    )]
    public async Task So_is_a_wrong_option(string options, string message) =>
        (await Command.RunAsync($"backtest {options} --site", _scratch.SiteWithProducts())).WasRefused(message);

    [Fact]
    public async Task A_product_that_begins_late_is_warned_of_and_a_gap_needs_a_fill()
    {
        var settings = SiteSettings.Read(_scratch.SiteWithProducts());
        var period = new DateInterval(new(2025, 8, 1), new(2025, 8, 2));
        var recording = await new RecordingLoader().LoadAsync(SiteFile.From(settings), period);
        Assert.Equal(["regulation", "reserve", "late"], recording.Site.Products.Select(one => one.Name));
        Assert.Equal([2, 3], period.Select(day => recording[day].AncillaryPrices.Count));
        Assert.Contains(recording.Warnings, one => one.Contains("late has no prices for 2025-08-01"));

        _scratch.Edit("reserve.csv", text => Regex.Replace(text, "2025-08-01T12.*\n", ""));
        var fault = await Assert.ThrowsAsync<InputException>(() =>
            new RecordingLoader().LoadAsync(SiteFile.From(settings), period)
        );
        Assert.Contains("\"fill\": \"linear\" in ancillaryServices.reserve.prices", fault.Message);
        var filling = SiteFile.From(settings.With("ancillaryServices.reserve.prices.fill=linear", "--set"));
        var filled = Assert.Single((await new RecordingLoader().LoadAsync(filling, period)).Filled);
        Assert.Equal(("reserve", 1), (filled.Kind.Product, filled.Intervals));
    }

    [Theory]
    [InlineData("isone", 4)]
    [InlineData("nyiso", 4)]
    [InlineData("ercot", 5)]
    [InlineData("caiso", 4)]
    [InlineData("pjm", 3)]
    public async Task Init_lists_the_markets_products_ready_to_be_uncommented(string market, int count)
    {
        (await Command.RunAsync($"init --market {market} --out", _scratch["new.json"])).Succeeded();
        Assert.False(SiteFile.From(SiteSettings.Read(_scratch["new.json"])).Site.HasProducts);
        _scratch.Edit("new.json", text =>
            Regex.Replace(text, "(?s)// \"ancillaryServices.*?// ],", list => list.Value[3..].Replace("\n  // ", "\n"))
        );
        var site = SiteFile.From(SiteSettings.Read(_scratch["new.json"])).Site;
        Assert.Equal(count, site.Products.Length);
        Assert.Equal(market == "nyiso", !LiveSite.Faults(site, new() { Prices = PriceSource.Nyiso }).Any());
    }

    [Fact]
    public async Task Forecasts_scores_each_product_and_the_plain_rule_ties_with_itself()
    {
        var site = _scratch.SiteWithProducts();
        async Task<double[]> RatiosAsync(string options) =>
            [
                .. (await Command.RunAsync($"forecasts --format json {Days} {options} --site", site))
                    .Json.GetProperty("products")
                    .EnumerateObject()
                    .Select(product => product.Value.GetProperty("ratio").GetDouble()),
            ];
        var (plain, perfect) = (await RatiosAsync("--forecasts persistence"), await RatiosAsync("--scenario perfect"));
        Assert.Equal([1, 1, 1], plain);
        Assert.Equal([0, 0, 0], perfect);
        Assert.DoesNotContain(1, (await RatiosAsync("--forecasts learned"))[..2]);
    }

    [Fact]
    [Slow]
    public async Task On_real_prices_each_products_forecast_beats_the_last_week_and_its_upper_quantiles_hold()
    {
        var site = Checkout.RealCase("houston-services.json");
        var result = await Command.RunAsync("forecasts --format json --from 2023-07-01 --to 2023-12-31 --site", site);
        var products = result.Json.GetProperty("products").EnumerateObject().Select(one => one.Value).ToArray();
        Assert.Equal(5, products.Length);
        foreach (var product in products)
        {
            var plain = product.GetProperty("persistencePinball").GetDouble();
            Assert.InRange(product.GetProperty("pinball").GetDouble(), 0, 0.9 * plain);
            Assert.InRange(product.GetProperty("quantileCoverage").GetProperty("p90").GetDouble(), 0.87, 0.93);
        }
    }

    [Theory]
    [InlineData("ercot/DAMASMCPC-202411.csv", "", "REGUP", "2024-11-02T05:00Z", 73, 1.76411)]
    [InlineData("ercot/DAMASMCPC-202306.csv", "", "ECRS", "2023-06-10T05:00Z", 48, 30.896667)]
    [InlineData(
        "nyiso/20240413damasp.csv",
        " --location N.Y.C.",
        "NYCA Regulation Capacity ($/MWHr)",
        "2024-04-13T04:00Z",
        24,
        6.46375
    )]
    public async Task The_operators_own_files_are_read_and_their_products_listed(
        string file,
        string location,
        string column,
        string start,
        int hours,
        decimal mean
    )
    {
        var (command, path) = ($"series --format json --kind ancillary-price{location}", Checkout.RealFormat(file));
        var read = await Command.RunAsync(command, path, "--column", column);
        Assert.Equal(start, read.Json.GetProperty("start").GetString());
        Assert.Equal((hours, 60, mean), (read["intervals"], read["minutes"], decimal.Round(read["mean"], 6)));
        (await Command.RunAsync(command, path)).WasRefused("several columns", $"'{column}'", "--column");
    }
}
