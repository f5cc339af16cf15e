using Kilobid.Gateway.Adapters;

namespace Kilobid.Tests.Gateway;

public sealed class IsoneReportsTests : IAsyncLifetime
{
    private readonly FakeIsone _isone;
    private readonly SortedDictionary<int, decimal> _prices = [];
    private LocalServer _server = null!;
    private PriceSources _sources = null!;
    private Instant _now;

    public IsoneReportsTests() => _isone = new(() => _now);

    public async ValueTask InitializeAsync()
    {
        _server = await LocalServer.StartAsync(_isone.Answer);
        _sources = new(AdapterBench.Settings(("Isone:ReportsUrl", _server.Url + FakeIsone.Reports)));
    }

    public ValueTask DisposeAsync()
    {
        _sources.Dispose();
        return _server.DisposeAsync();
    }

    [Fact]
    public async Task A_price_comes_in_its_own_interval_and_no_large_report_is_downloaded_twice()
    {
        // One gap is in a finished file, which is asked for again after an hour, and one is in the running hours.
        _isone.Gap = At("2019-07-01T05:00Z");
        await PollAsync(FakeIsone.Market, "2019-07-01T10:02Z", "2019-07-01T10:29Z");
        _isone.Gap = At("2019-07-01T10:30Z");
        await PollAsync(FakeIsone.Market, "2019-07-01T10:35Z", "2019-07-01T10:50Z");

        Assert.Equal(Enumerable.Range(0, 83).Except([12, 78]).Select(i => FakeIsone.Price(i)), _prices.Values);
        Assert.Equal(
            ["lmp_5min_20190701_00-04.csv", "currentrollinginterval", "currentrollinginterval"],
            _isone.Sent.Where(name => name != "current")
        );
    }

    [Fact]
    public async Task Each_pass_of_the_repeated_hour_gets_its_own_prices()
    {
        await PollAsync(FakeIsone.Market, "2019-11-03T05:40Z", "2019-11-03T06:20Z");
        Assert.Equal(Enumerable.Range(0, 29).Select(i => FakeIsone.Price(i)), _prices.Values);
    }

    [Fact]
    public async Task An_hourly_price_is_the_mean_of_its_twelve_as_soon_as_the_last_is_out()
    {
        await PollAsync(FakeIsone.Market with { RealTimeMinutes = 60 }, "2019-07-01T09:50Z", "2019-07-01T09:56Z");
        Assert.Equal(Enumerable.Range(0, 6).Select(hour => FakeIsone.Price(12 * hour) + 5.5m), _prices.Values);
    }

    [Fact]
    public async Task One_download_serves_every_location()
    {
        _now = At("2019-07-01T08:02Z");
        foreach (var id in (int[])[4000, 4008])
        {
            var query = Query(FakeIsone.Market with { Location = $"{id}" });
            Assert.Equal(
                Enumerable.Range(0, 48).Select(i => FakeIsone.Price(i, id)),
                (await _sources.FetchAsync(query, _now, [], Cancel)).Select(one => one.PriceUsdPerMwh.Value)
            );
        }

        Assert.Single(_isone.Sent);
    }

    private PriceQuery Query(Market market) =>
        new(PriceSource.IsoneReports, market, null, market.IntervalAt(_now).Day, PriceMarket.RealTime, Final: false);

    // As the poller asks.
    private async Task PollAsync(Market market, string from, string to)
    {
        for (_now = At(from); _now <= At(to); _now += Duration.FromSeconds(30))
        {
            foreach (var query in (PriceQuery[])[Query(market) with { Recent = true }, Query(market)])
            {
                foreach (var (index, price) in await _sources.FetchAsync(query, _now, [.. _prices.Keys], Cancel))
                    _prices[index] = price.Value;
            }
        }
    }
}
