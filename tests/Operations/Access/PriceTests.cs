using Kilobid.Operations.Api;
using Kilobid.Operations.Security;

namespace Kilobid.Tests.Operations.Access;

[Collection(nameof(RunningAccess))]
public sealed class PriceTests(RunningAccess running)
{
    private Api Admin => running.Admin;

    [Fact]
    public async Task Prices_need_every_site_at_the_location_or_a_grant()
    {
        var old = new ReleasedKey("0000000000c0", "east");
        await running.SqlAsync(old.Insert("key_values"));
        var granted = await Admin.SendAsync("POST", "keys", new KeyRequest("a", Role.Gateway, ["east"], true));
        string Token(string roles) =>
            running.Provider.Token($$"""{ "realm_access": { "roles": [{{roles}}] }, "sites": "east" }""");
        (string? Key, string Site, int Status)[] cases =
        [
            ((await Admin.AsAsync("gateway", "east")).Key, "east", 403),
            ((await Admin.AsAsync("operator", "east", "alone")).Key, "east", 403),
            (Token("\"gateway\""), "east", 403),
            (granted.Get<string>("secret"), "alone", 403),
            ((await Admin.AsAsync("gateway", "alone")).Key, "alone", 202),
            ((await Admin.AsAsync("gateway", "east", "west")).Key, "east", 202),
            ((await Admin.AsAsync("operator")).Key, "east", 202),
            (granted.Get<string>("secret"), "east", 202),
            (Token("\"gateway\", \"price-grant\""), "east", 202),
            (old.Secret, "east", 202),
        ];
        foreach (var (i, (key, site, status)) in cases.Index())
        {
            var prices = RealTime(1, Firmness.Final, (i, 40));
            var reply = await (Admin with { Key = key }).SendAsync("POST", $"sites/{site}/prices", prices);
            Assert.Equal((i, status), (i, reply.Status));
            Assert.DoesNotContain("west", reply.Text);
        }

        Assert.Equal(5, (await Admin.GetAsync("sites/west/prices/2025-07-01")).Get<object[]>("realTime").Length);
        var listed = (await Admin.GetAsync("keys?limit=1000")).Get<KeyView[]>("items").Single(key => key.Id == old.Id);
        Assert.Equal(PriceGrant.Inherited, listed.PriceGrant);
        Assert.Contains("change other sites' bills", Assert.Single(listed.Warnings));
    }

    [Fact]
    public async Task A_retired_site_still_counts_and_a_location_with_a_feed_warns_of_it()
    {
        foreach (var name in (string[])["fed", "sold"])
        {
            var site = BatterySite with { Name = name, Market = NewYork with { Location = "Fed" } };
            await Admin.AddAsync(site, new() { Prices = PriceSource.Simulated });
            await Admin.PostAsync($"sites/{name}/retirement", new Explained("Only its prices are needed"));
        }

        var prices = RealTime(1, Firmness.Corrected, (0, 40));
        var (one, both) = (await Admin.AsAsync("gateway", "fed"), await Admin.AsAsync("gateway", "fed", "sold"));
        (await one.SendAsync("POST", "sites/fed/prices", prices)).WasRefused(403, "retired ones too");
        var reply = await both.SendAsync("POST", "sites/fed/prices", prices);
        Assert.Contains("come from the simulated feed", reply.Get<string[]>("warnings")[^1]);
    }

    [Fact]
    public async Task A_price_that_is_outranked_is_named_with_the_one_that_stands()
    {
        var plain = await SendAsync(RealTime(2, Firmness.Final, (0, 40)));
        Assert.Equal((202, 0, 0), Counts(plain));
        Assert.Equal((202, 0, 0), Counts(await SendAsync(RealTime(2, Firmness.Final, (0, 40)))));

        var some = await SendAsync(RealTime(2, Firmness.Preliminary, (0, 99), (1, 99)));
        Assert.Equal((202, 1, 1), Counts(some));
        var (start, reason, price, status) = Assert.Single(some.Get<IgnoredPrice[]>("ignored"));
        Assert.Equal((At("2025-07-02T04:00Z"), 40m, Firmness.Final), (start, price.Value, status));
        Assert.Contains("firmer", reason);

        var none = await SendAsync(RealTime(2, Firmness.Preliminary, (0, 98)), "none-taken");
        Assert.Equal((200, 1, 1), Counts(none));
        Assert.Equal(none, await SendAsync(RealTime(2, Firmness.Preliminary, (0, 98)), "none-taken"));
    }

    [Fact]
    public async Task So_is_one_that_a_price_from_before_the_last_week_outranks()
    {
        await SendAsync(DayAhead(3, Firmness.Final, 24));

        // Hidden and not deleted, since other tests verify this store.
        await running.SqlAsync("update operations.feed set subject = '-' || subject where subject like '$%07-03'");
        var reply = await SendAsync(DayAhead(3, Firmness.Preliminary, 24));
        await running.SqlAsync("update operations.feed set subject = substr(subject, 2) where subject like '-$%'");
        Assert.Equal((200, 24, 1), Counts(reply));
        Assert.Equal(At("2025-07-04T03:00Z"), reply.Get<IgnoredPrice[]>("ignored")[^1].Start);
    }

    [Fact]
    public async Task A_correction_of_a_day_with_no_prices_is_said_to_wait()
    {
        var reply = await SendAsync(DayAhead(4, Firmness.Corrected, 1));
        Assert.Contains("waits for its day's whole day-ahead prices", Assert.Single(reply.Get<string[]>("warnings")));
        await SendAsync(DayAhead(4, Firmness.Final, 24));
    }

    [Fact]
    public async Task A_products_prices_are_pushed_corrected_and_uploaded_apart_from_those_of_energy()
    {
        var site = BatterySite with
        {
            Name = "reserves",
            Market = NewYork with { Location = "Reserves" },
            AncillaryServices = [new("spin", ServiceDirection.Up, 60, 0)],
        };
        await Admin.AddAsync(site);
        Task<Reply> PushAsync(PricesRequest prices, string? product = "spin") =>
            Admin.SendAsync("POST", "sites/reserves/prices", prices with { Product = product });
        (await PushAsync(DayAhead(5, Firmness.Final, 24), "spn")).WasRefused(400, "does not sell. It sells");
        (await PushAsync(RealTime(5, Firmness.Final, (0, 1)))).WasRefused(400, "has no real-time price");
        (await PushAsync(DayAhead(5, Firmness.Final, 23))).WasRefused(400, "each of the 24 hours");
        Assert.Equal((202, 0, 0), Counts(await PushAsync(DayAhead(5, Firmness.Final, 24))));
        Assert.Equal((202, 0, 0), Counts(await PushAsync(DayAhead(5, Firmness.Corrected, 1))));
        Assert.Equal((202, 1, 1), Counts(await PushAsync(DayAhead(5, Firmness.Final, 24))));
        Assert.Equal((202, 0, 0), Counts(await PushAsync(DayAhead(5, Firmness.Preliminary, 24), product: null)));

        Task<Reply> UploadAsync(int price, string? reason = null)
        {
            var rows = Enumerable.Range(0, 24).Select(hour => $"{Start(6, hour * 12).Text()},{price}\n");
            var file = Convert.ToBase64String(Packed.Utf8($"interval_start,usd_per_mwh\n{string.Concat(rows)}"));
            var files = new HistoryFiles([new("ancillary/spin", "spin.csv", file)], reason);
            return Admin.SendAsync("POST", "sites/reserves/history-files", files);
        }

        Assert.Equal(1, (await UploadAsync(4)).Get<int>("priceDays"));
        Assert.Contains("Give a reason", Assert.Single((await UploadAsync(5)).Get<string[]>("warnings")));
        Assert.Equal(1, (await UploadAsync(5, "The wrong column")).Get<int>("priceDays"));
    }

    private static (int Status, int Ignored, int Warnings) Counts(Reply reply) =>
        (reply.Status, reply.Get<object[]>("ignored").Length, reply.Get<object[]>("warnings").Length);

    private static PricesRequest RealTime(int day, Firmness status, params (int Index, int Usd)[] prices) =>
        new(
            PriceMarket.RealTime,
            status,
            [.. prices.Select(one => new TimedPrice(Start(day, one.Index), new(one.Usd)))]
        );

    private static PricesRequest DayAhead(int day, Firmness status, int hours) =>
        new(
            PriceMarket.DayAhead,
            status,
            [.. Enumerable.Range(0, hours).Select(hour => new TimedPrice(Start(day, hour * 12), new(30 + (int)status)))]
        );

    private static Instant Start(int day, int interval) => NewYork.Day(new(2025, 7, day)).Interval(interval).Start;

    private Task<Reply> SendAsync(PricesRequest prices, string? idempotencyKey = null) =>
        Admin.SendAsync("POST", "sites/east/prices", prices, idempotencyKey);
}
