using Kilobid.Gateway.Adapters;
using Microsoft.AspNetCore.Http;

namespace Kilobid.Tests.Gateway;

public sealed class PriceSourceTests
{
    private const string Row =
        """{"BeginDate":"2019-07-01T00:05:00.000-04:00","Location":{"@LocId":"4008","@LocType":"LOAD ZONE","$":".Z.NEMASSBOST"},"LmpTotal":21.5,"EnergyComponent":20,"CongestionComponent":0,"LossComponent":1.5}""";

    private static readonly PriceQuery Isone = new(
        PriceSource.Isone,
        NewYork,
        "4008",
        July1,
        PriceMarket.RealTime,
        Final: false
    );
    private static readonly PriceQuery Nyiso = Isone with
    {
        Source = PriceSource.Nyiso,
        Market = FakeNyiso.Market,
        LocationId = null,
    };
    private static readonly Instant Now = At("2019-07-01T10:02Z");

    [Theory]
    [InlineData(200, $"{{\"FiveMinLmps\":{{\"FiveMinLmp\":[{Row}]}}}}", "1: 21.5")]
    [InlineData(200, $"{{\"FiveMinLmps\":{{\"FiveMinLmp\":{Row}}}}}", "1: 21.5")]
    [InlineData(200, """{"FiveMinLmps":""}""", "")]
    [InlineData(200, "", "")]
    [InlineData(200, "No data exists for this period.", "")]
    [InlineData(404, "", "")]
    public async Task One_row_is_a_list_and_an_empty_reply_is_no_price(int status, string body, string prices) =>
        Assert.Equal(
            prices,
            string.Join(
                ' ',
                (await FetchAsync(Isone, _ => (status, body))).Select(one =>
                    FormattableString.Invariant($"{one.Index}: {one.PriceUsdPerMwh.Value:0.###}")
                )
            )
        );

    [Theory]
    [InlineData(200, "<html><body>The service is under maintenance</body></html>", true)]
    [InlineData(200, """{"error":"Internal error"}""", true)]
    [InlineData(503, "", true)]
    [InlineData(401, "", false)]
    public async Task An_error_is_never_taken_for_prices(int status, string body, bool passing) =>
        Assert.Equal(
            passing,
            (await Assert.ThrowsAsync<FeedException>(() => FetchAsync(Isone, _ => (status, body)))).IsPassing
        );

    [Fact]
    public async Task A_market_that_asks_for_a_pause_gets_it()
    {
        var fault = await Assert.ThrowsAsync<FeedException>(() => FetchAsync(Isone, http =>
            {
                http.Response.Headers.RetryAfter = "90";
                return (429, "");
            }));
        Assert.Equal(TimeSpan.FromSeconds(90), fault.Wait);
    }

    [Fact]
    public async Task A_server_that_never_answers_is_given_up_on()
    {
        var fault = await Assert.ThrowsAsync<FeedException>(() =>
            FetchAsync(Isone, http => (http.RequestAborted.WaitHandle.WaitOne() ? 200 : 500, ""), seconds: "0.2")
        );
        Assert.Contains("does not answer", fault.Message);
    }

    [Fact]
    public async Task A_redirect_is_followed_but_the_password_stays_behind()
    {
        await using var mirror = await LocalServer.StartAsync(
            (http, _) =>
                http.Request.Headers.Authorization.Count == 0
                    ? (200, $"{{\"FiveMinLmps\":{{\"FiveMinLmp\":[{Row}]}}}}")
                    : (400, "")
        );
        Assert.Single(await FetchAsync(Isone, http =>
            {
                http.Response.Headers.Location = $"{mirror.Url}/moved.json";
                return (http.Request.Headers.Authorization.Count == 1 ? 302 : 401, "");
            }));
    }

    [Fact]
    public async Task Nyiso_rows_that_look_ahead_are_not_prices()
    {
        var prices = await FetchAsync(Nyiso, http => FakeNyiso.Answer(http.Request.Path, Now));
        Assert.Equal(
            Enumerable.Range(0, 73).Select(FakeNyiso.RealTime),
            prices.Select(one => one.PriceUsdPerMwh.Value)
        );
    }

    [Theory]
    [InlineData("Our plant", "23512", "realtime_gen.csv")]
    [InlineData("Zone J", "61761", "realtime_zone.csv")]
    public async Task A_nyiso_location_is_found_by_its_number(string location, string ptid, string file)
    {
        var prices = await FetchAsync(
            Nyiso with { Market = FakeNyiso.Market with { Location = location }, LocationId = ptid },
            http =>
                http.Request.Path.Value!.EndsWith(file, StringComparison.Ordinal)
                    ? (200, FakeNyiso.Answer("/20190701realtime_zone.csv", Now).Item2.Replace("61761", ptid))
                    : (404, "")
        );
        Assert.Equal(73, prices.Length);
    }

    [Theory]
    [InlineData("regulation-up", null, "NYISO has no product 'regulation-up'. It has 'regulation', ")]
    [InlineData("regulation", "23512", "by zone, and 23512 is none")]
    public async Task A_product_that_nyiso_cannot_price_says_why(string product, string? node, string why)
    {
        var query = Nyiso with { Kind = PriceMarket.DayAhead, Product = product, LocationId = node };
        var fault = await Assert.ThrowsAsync<FeedException>(() => FetchAsync(query, _ => (404, "")));
        Assert.Equal((false, true), (fault.IsPassing, fault.Message.Contains(why)));
    }

    [Fact]
    public async Task A_number_that_is_another_zones_is_refused()
    {
        var fault = await Assert.ThrowsAsync<FeedException>(() =>
            FetchAsync(Nyiso with { LocationId = "61757" }, http => FakeNyiso.Answer(http.Request.Path, Now))
        );
        Assert.Contains("N.Y.C. has the number 61761, and live.locationId is 61757", fault.Message);
    }

    [Theory]
    [InlineData("ETag", "\"1\"", "If-None-Match")]
    [InlineData("Last-Modified", "Mon, 01 Jul 2019 10:00:00 GMT", "If-Modified-Since")]
    public async Task A_file_that_has_not_changed_is_not_sent_again(string header, string version, string condition)
    {
        var statuses = new List<int>();
        await using var nyiso = await LocalServer.StartAsync(
            (http, _) =>
            {
                http.Response.Headers[header] = version;
                statuses.Add(http.Request.Headers[condition] == version ? 304 : 200);
                return statuses[^1] == 304 ? (304, "") : FakeNyiso.Answer(http.Request.Path, Now);
            }
        );
        using var sources = new PriceSources(AdapterBench.Settings(("Nyiso:Url", nyiso.Url)));
        foreach (var seconds in (int[])[0, 1, 30])
            Assert.Equal(73, (await sources.FetchAsync(Nyiso, Now + Duration.FromSeconds(seconds), [], Cancel)).Length);
        Assert.Equal([200, 304], statuses);
    }

    [Fact]
    public async Task Downloaded_prices_read_back_the_same_over_the_change_of_clocks()
    {
        using var scratch = new Scratch();
        await using var nyiso = await LocalServer.StartAsync(
            (http, _) => FakeNyiso.Answer(http.Request.Path, Instant.MaxValue)
        );
        (
            await Command.RunAsync(
                $"prices download --source nyiso --location N.Y.C. --from 2019-11-02 --to 2019-11-03 --ancillary"
                    + $" --url {nyiso.Url} --out",
                scratch.Directory
            )
        ).Succeeded();
        var saved = scratch["30-minute-reserve"];
        var reserve = await Command.RunAsync("series --kind ancillary-price --format json", saved);
        Assert.Equal((49, 30, 54), (reserve["intervals"], reserve["min"], reserve["max"]));
        var read = await Command.RunAsync("series --kind real-time-price --format csv", scratch["real-time"]);
        Assert.Equal(
            Enumerable.Range(0, 288).Concat(Enumerable.Range(0, 300)).Select(FakeNyiso.RealTime),
            read.Lines.Select(line =>
                decimal.Parse(line.Split(',')[^1], System.Globalization.CultureInfo.InvariantCulture)
            )
        );
    }

    private static async Task<ImmutableArray<RevisedPrice>> FetchAsync(
        PriceQuery query,
        Func<HttpContext, (int, string)> answer,
        string seconds = "30"
    )
    {
        await using var server = await LocalServer.StartAsync((http, _) => answer(http));
        using var sources = new PriceSources(
            AdapterBench.Settings(("Isone:Url", server.Url), ("Nyiso:Url", server.Url), ("TimeoutSeconds", seconds))
        );
        return await sources.FetchAsync(query, Now, [], Cancel);
    }
}
