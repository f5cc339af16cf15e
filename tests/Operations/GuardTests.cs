using Kilobid.Operations.Api;

namespace Kilobid.Tests.Operations;

/// <summary>One <c>kilobid up</c> at noon, on a clock fast enough for ticks and with hours to the gate.</summary>
public sealed class BiddingHours : IAsyncLifetime
{
    private readonly Scratch _scratch = new();
    private Up _up = null!;

    internal Api Admin => _up.Admin;

    public async ValueTask InitializeAsync() =>
        _up = await Up.StartAsync(_scratch["store"], ("Clock:Start", "2025-07-01T16:00:00Z"), ("Clock:Rate", "60"));

    public async ValueTask DisposeAsync()
    {
        await _up.DisposeAsync();
        _scratch.Dispose();
    }
}

/// <summary>What the service refuses, whatever a client lets through.</summary>
[Slow]
public sealed class GuardTests(BiddingHours up) : IClassFixture<BiddingHours>
{
    private static readonly Market Late = NewYork with
    {
        BidDeadline = new(23, 0),
        ResultsBy = new(23, 30),
        BidLeadMinutes = 720,
    };

    private static readonly SiteLink Simulated = new()
    {
        Prices = PriceSource.Simulated,
        Device = DeviceKind.Simulated,
    };

    private Api Admin => up.Admin;

    [Fact]
    public async Task An_amendment_is_held_to_the_site_goes_out_alone_under_a_hold_and_needs_a_second_person()
    {
        var (bid, controls) = ("sites/held/bids/2025-07-02", "sites/held/controls");
        var (ann, bob) = (await Admin.AsAsync("operator"), await Admin.AsAsync("operator"));
        await Admin.AddAsync(BatterySite with { Name = "held", Market = Late }, Simulated);
        async Task<decimal[]> UntilStandsAsync(string what, Func<decimal[], bool> holds)
        {
            decimal[] Last(Reply reply) =>
                reply.Get<OfferView[]>("offers") is [.., { Answer: not null } last]
                    ? [.. last.Offer.QuantityKw.Select(kw => kw.Value)]
                    : [];
            return Last(await Admin.UntilAsync(bid, what, reply => Last(reply) is [_, ..] kw && holds(kw)));
        }

        await UntilStandsAsync("a bid stands", kw => kw.Any(one => one != 0));
        await ann.PostAsync($"{bid}/withdrawal", new Explained("Works"));
        await UntilStandsAsync("it is withdrawn", kw => kw.All(one => one == 0));
        await ann.PostAsync(controls, new ControlRequest(OperatorAction.Hold, "Works"));
        var asked = await ann.PostAsync($"{bid}/replan", new Explained("For later"));
        await Admin.UntilAsync(bid, "a new plan", reply => reply.Get<BidSubmitted>("planned").KnownAt >= asked);
        await ann.PostAsync(controls, new ControlRequest(OperatorAction.RequireSecondPerson, "Policy"));
        (await ann.SendAsync("POST", controls, new ControlRequest(OperatorAction.WaiveSecondPerson, "Alone")))
            .WasRefused(403, "Only an admin");

        Task<Reply> AmendAsync(int kw) =>
            ann.SendAsync("POST", $"{bid}/amendments", new AmendmentRequest([new(5, new(kw))], "Why"));
        (await AmendAsync(900_000)).WasRefused(400, "beyond the 1,000 kW that the site can draw");
        Assert.Equal(202, (await AmendAsync(900)).Status);
        var view = await Admin.GetAsync(bid);
        var approval = new ApprovalRequest(view.Get<ImmutableArray<Kilowatts>>("outgoingKw"), "Seen");
        Assert.NotEqual(view.Get<Kilowatts[]>("wantedKw"), approval.QuantityKw);
        (await ann.SendAsync("POST", $"{bid}/approvals", approval)).WasRefused(403, "somebody else");
        await bob.PostAsync($"{bid}/approvals", approval);
        var stands = await UntilStandsAsync("it goes", kw => kw[5] != 0);
        Assert.Equal([.. Repeat(0m, 5), 900, .. Repeat(0m, 18)], stands);
    }

    [Fact]
    public async Task A_manual_set_point_does_not_pass_a_hold_unasked_nor_a_stop_and_resuming_leaves_the_hold()
    {
        var now = await Admin.AddAsync(BatterySite with { Name = "works", Market = Late }, Simulated);
        var (shift, controls) = (await Admin.AsAsync("operator", "works"), "sites/works/controls");
        var manual = new ControlRequest(OperatorAction.ManualSetPoint, "Test", new(-10), now + Duration.FromHours(12));
        await shift.PostAsync(controls, new ControlRequest(OperatorAction.Hold, "Somebody is in the cabinet"));
        (await shift.SendAsync("POST", controls, manual)).WasRefused(409, "holds the site: Somebody is in the cabinet");
        await shift.PostAsync(controls, manual with { OverrideHold = true });
        await Admin.UntilAsync("sites/works/set-point", "it runs", reply => reply.Get<int>("setPointKw") == -10);

        Assert.Equal(1, (await shift.SendAsync("POST", "fleet/stop", new Explained("Smoke"))).Get<int>("sites"));
        await Admin.UntilAsync("fleet/stop", "it is stopped", reply => reply.Get<int>("sites") == 1);
        await Admin.UntilAsync("sites/works/set-point", "it idles", reply => reply.Get<int>("setPointKw") == 0);
        (await shift.SendAsync("POST", controls, manual with { OverrideHold = true })).WasRefused(
            409,
            "Resume it first"
        );
        await shift.PostAsync("fleet/resume", new Explained("Steam"));
        await Admin.UntilAsync("sites/works", "only the hold is left", reply =>
            reply.Get<OperatorActed[]>("controls") is [{ Action: OperatorAction.Hold }]
        );
    }

    [Fact]
    public async Task An_award_of_capacity_is_checked_and_is_corrected_without_losing_its_products()
    {
        await Admin.AddAsync(
            Gateway.CapacityTests.Seller with { Name = "seller", Market = NewYork with { Location = "Reserves" } }
        );
        var bid = "sites/seller/bids/2025-07-02";
        await Admin.UntilAsync(bid, "no bid stood", reply => reply.Get<bool>("awardMissed"));
        var none = new AwardRequest([.. new Kilowatts[24]], "Bid by hand");
        AwardRequest Of(string product, int kw) =>
            none with { Products = [new(product, [.. Repeat(new Kilowatts(kw), 24)])], AboveOffer = true };
        Task<Reply> AwardAsync(AwardRequest award) => Admin.SendAsync("POST", $"{bid}/award", award);
        (await AwardAsync(Of("spinning", 90))).WasRefused(400, "Give one of up, spin, down");
        (await AwardAsync(Of("spin", 90) with { AboveOffer = false })).WasRefused(400, "0 kW was offered");
        Assert.Equal(202, (await AwardAsync(Of("spin", 90))).Status);
        (await AwardAsync(none)).WasRefused(400, "products is missing");
        Assert.Equal(202, (await AwardAsync(Of("spin", 900))).Status);
        Assert.Equal(
            [90, 900],
            (await Admin.GetAsync(bid)).Get<AwardPublished[]>("awards")
                .Select(one => one.Products?[0].ClearedKw[0].Value)
        );
    }

    [Fact]
    public async Task An_award_and_history_are_corrected_only_with_a_reason_and_wild_power_is_never_taken()
    {
        var market = NewYork with { Location = "Pushed" };
        var now = await Admin.AddAsync(
            BatterySite with
            {
                Name = "depot",
                Market = market,
                HasLoad = true,
                Grid = new(new(900), null),
            }
        );
        var bid = "sites/depot/bids/2025-07-02";
        await Admin.UntilAsync(bid, "no bid stood", reply => reply.Get<bool>("awardMissed"));
        Task<Reply> AwardAsync(int kw, string? reason) =>
            Admin.SendAsync("POST", $"{bid}/award", new AwardRequest([.. Repeat(new Kilowatts(kw), 24)], reason));
        (await AwardAsync(90, null)).WasRefused(409, "give a reason");
        (await AwardAsync(9000, "Bid by hand")).WasRefused(400, "grid connection");
        Assert.Equal(202, (await AwardAsync(90, "Bid by hand")).Status);
        (await AwardAsync(900, null)).WasRefused(409, "Give a reason to correct it");
        Assert.Equal(202, (await AwardAsync(900, "A zero was lost")).Status);
        Assert.Equal(900, (await Admin.GetAsync(bid)).Get<HourAward[]>("award")[0].ClearedKw.Value);

        Task<Reply> HistoryAsync(int kw, string? reason = null) =>
            Admin.SendAsync("POST", "sites/depot/history", new HistoryRequest([new(July1, [new(kw)])], reason));
        (await HistoryAsync(480_000)).WasRefused(400, "cannot be true");
        await HistoryAsync(50);
        await Command.EventuallyAsync("other history is refused", async () => (await HistoryAsync(500)).Status == 409);
        Assert.Equal(202, (await HistoryAsync(500, "A zero was lost")).Status);
        await Command.EventuallyAsync("the correction stands", async () => (await HistoryAsync(500)).Status == 202);

        var meter = new MeterRequest(Firmness.Final, [new(market.IntervalAt(now).Start, new(480_000))]);
        (await Admin.SendAsync("POST", "sites/depot/meter-readings", meter)).WasRefused(400, "cannot be true");
        var telemetry = await Admin.SendAsync(
            "POST",
            "sites/depot/telemetry",
            new Telemetry([new(now, new(500), new(0), new(480_000))])
        );
        Assert.StartsWith("readings[0] is set aside", telemetry.Get<string[]>("warnings").Single());
        var hours = Repeat(new VendorHour(new(480_000), new(default, default)), 24);
        (
            await Admin.SendAsync(
                "POST",
                "sites/depot/forecasts/2025-07-05",
                new ForecastRequest("vendor", now, [.. hours])
            )
        ).WasRefused(400, "cannot be true");
    }
}
