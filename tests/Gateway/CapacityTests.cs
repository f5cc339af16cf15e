using System.Text.Json;
using Kilobid.Gateway.Adapters;
using Kilobid.Gateway.Decisions;
using Kilobid.Markets;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IBidEvent>;

namespace Kilobid.Tests.Gateway;

/// <summary>Blocks of regulation and reserves on their way to the market, and their awards on the way back.</summary>
public sealed class CapacityTests
{
    internal static readonly Site Seller = BatterySite with
    {
        AncillaryServices =
        [
            new("up", ServiceDirection.Up, 30, 0.2),
            new("spin", ServiceDirection.Up, 30, 0),
            new("down", ServiceDirection.Down, 30, 0.1),
        ],
    };

    private static readonly Instant Opens = NewYork.BiddingOpens(July1);
    private static readonly Instant Results = NewYork.ResultsDue(July1);

    private static readonly BidSubmitted Plan = new(
        "site",
        July1,
        1,
        [.. Repeat(new HourBid(default, default, default, default), 24)],
        default,
        null,
        "test",
        Opens
    )
    {
        Capacity =
        [
            new(0, new(250), [new("up", new(5)), new("spin", new(2))]),
            new(0, new(80), [new("spin", new(9))]),
            new(1, new(300), [new("down", new(1))]),
        ],
    };

    private SiteDay _day = new SiteDay().FoldAll([Opening(Seller, July1), new DayLinked(new()), Plan]);
    private Controls _controls = new();
    private PriceFeed _feed = new();

    [Fact]
    public async Task The_agent_gets_the_blocks_rounded_down_and_without_any_the_body_of_the_release()
    {
        var ask = Linked(new() { Bids = BidAdapter.Http, BidStepKw = new(100) }).Messages.Only<SendBid>();
        Assert.Contains("leaves out 130 of the 630", ask.Submission.Note);

        var bodies = new List<string>();
        await using var agent = await LocalServer.StartAsync(
            (_, body) =>
            {
                bodies.Add(body);
                return (200, """{"id":"site/2019-07-01/1","accepted":true}""");
            }
        );
        var http = new HttpBids(Api.Http, new(agent.Url), "synthetic");
        await http.SendAsync(ask, Cancel);
        await http.SendAsync(ask with { Submission = ask.Submission with { Capacity = null } }, Cancel);
        Assert.Equal(
            bodies[1][..^1]
                + ""","capacity":[{"start":"2019-07-01T04:00:00Z","kw":200,"prices":[{"product":"up","usdPerMwh":5},"""
                + """{"product":"spin","usdPerMwh":2}]},"""
                + """{"start":"2019-07-01T05:00:00Z","kw":300,"prices":[{"product":"down","usdPerMwh":1}]}]}""",
            bodies[0]
        );
        Assert.Equal("hours", JsonElement.Parse(bodies[1]).EnumerateObject().Last().Name);
    }

    [Fact]
    public void EMarket_gets_no_blocks_and_the_note_says_so()
    {
        var sent = Linked(new() { Bids = BidAdapter.IsoneEmarket }).Messages.Only<BidOffered>();
        Assert.Null(sent.Capacity);
        Assert.Contains("cannot offer regulation or reserves", sent.Note);
    }

    [Fact]
    public void Changed_blocks_go_out_again_and_an_amended_hour_loses_its_own()
    {
        Assert.Equal([250, 80, 300], Submitted(1));
        Assert.Empty(Tick(Minute(1.5)).Messages);
        _day = _day.Fold(Plan with { Revision = 2, Capacity = Plan.Capacity!.Value.RemoveAt(1) });
        Assert.Equal([250, 300], Submitted(2));
        Amend(hour: 0, minute: 3);
        Assert.Equal([300], Submitted(4));
    }

    [Fact]
    public void A_hold_leaves_the_blocks_with_the_market_until_an_amendment_withdraws_them_all()
    {
        Amend(hour: 5, minute: 0.5);
        Submitted(1);
        Act(OperatorAction.Hold, 2);
        Assert.Empty(Tick(Minute(3)).Messages);
        Assert.Contains("offers of up, spin, down on 2019-07-01 at 00:00-02:00. Any amendment", Risk(Minute(3)));
        Amend(hour: 5, minute: 4);
        Assert.Empty(Submitted(5));
        Assert.Null(Risk(Minute(5)));
        Act(OperatorAction.Release, 6);
        Assert.Equal([250, 80, 300], Submitted(7));
    }

    [Fact]
    public void An_approval_covers_the_blocks_and_their_prices()
    {
        Act(OperatorAction.RequireApproval, -5);
        var approval = new BidApproved("site", July1, _day.Bid.History.Wanted!.Value, "bob", "Seen", Minute(1));
        var dearer = Plan.Capacity!.Value.SetItem(2, new(1, new(300), [new("down", new(2))]));
        _day = _day.FoldAll([approval, approval with { Capacity = dearer }]);
        Assert.Empty(Tick(Minute(2)).Messages);
        _day = _day.Fold(approval with { Capacity = Plan.Capacity });
        Assert.Equal([250, 80, 300], Submitted(3));
    }

    [Theory]
    [InlineData("up 0 250, spin 0 80", null)]
    [InlineData("spin 0 330, down 1 300", null)]
    [InlineData("", null)]
    [InlineData(null, "products is missing")]
    [InlineData("reg 0 1", "products[0].product is \"reg\", which the site does not sell")]
    [InlineData("up 0 1, up 1 0", "products[1].product repeats")]
    [InlineData("up 24 0", "products[0].clearedKw has 25 hours")]
    [InlineData("down 1 -300", "products[0].clearedKw[1] is -300")]
    [InlineData("up 0 251", "In hour 0, products has 251 kW of up, and 250 kW was offered")]
    [InlineData("up 0 200, spin 0 200", "400 kW of up and spin together, and 330 kW was offered")]
    [InlineData("down 2 1", "and 0 kW was offered")]
    public void An_award_is_held_to_the_offer(string? awards, string? fault)
    {
        Submitted(1);
        var report = Report(awards);
        if (fault is null)
            Assert.Equal(report.Products, _day.Bid.Decide(report, Seller).Messages.Only<AwardPublished>().Products);
        else
            Assert.Contains(fault, Assert.Throws<InputException>(() => _day.Bid.Decide(report, Seller)).Message);
    }

    [Fact]
    public void An_award_above_the_offer_must_be_meant_and_explained_and_within_the_battery()
    {
        Submitted(1);
        var meant = Report("up 0 900") with { AboveOffer = true, Reason = "Ordered by the market" };
        Assert.Single(_day.Bid.Decide(meant, Seller).Messages.OfType<AwardPublished>());
        Assert.All(
            [
                meant with { AboveOffer = false },
                meant with { Reason = null },
                meant with { Products = Report("up 0 2001").Products },
            ],
            report => Assert.Throws<InputException>(() => _day.Bid.Decide(report, Seller))
        );
    }

    [Fact]
    public void The_award_waits_until_each_product_has_prices_or_is_known_to_have_none()
    {
        Submitted(1);
        Publish(("up", 10), ("down", null));
        Assert.Empty(Tick(Results).Messages);
        Publish(("spin", 9));
        Assert.Equal((null, "spin 330"), Cleared(Results));
    }

    [Theory]
    [InlineData(3, "spin 330")]
    [InlineData(1, null)] // Too late for the battery to get ready.
    public void A_late_price_is_done_without_and_clears_the_bid_again_if_there_is_time(int hoursBefore, string? again)
    {
        Submitted(1);
        Publish(("up", 10), ("down", null));
        Assert.Equal(("spin", "up 250"), Cleared(Results + Duration.FromHours(1)));
        Assert.Empty(Tick(Results + Duration.FromHours(2)).Messages);
        Publish(("spin", 9));
        var now = NewYork.Day(July1).Start - Duration.FromHours(hoursBefore);
        Assert.Equal((null, again), Cleared(now));
        Assert.Equal(again is null ? 0 : 1, _day.Bid.History.Award!.Revision);
        Assert.Empty(Tick(now).Messages);
    }

    [Fact]
    public void A_derating_has_an_open_bid_planned_again_as_it_comes_and_as_it_goes()
    {
        Decision Reopen(Kilowatts? limitKw) =>
            When(ref _day, day => day.Bid.Reopen(Opening(Seller, July1) with { BatteryLimitKw = limitKw }));
        Assert.Empty(Reopen(null).Messages);
        Assert.Equal(new(200), Reopen(new(200)).Messages.Only<BidReopened>().BatteryLimitKw);
        Assert.Empty(Reopen(new(200)).Messages);
        Assert.Null(Reopen(null).Messages.Only<BidReopened>().BatteryLimitKw);
    }

    [Theory]
    [InlineData(OperatorAction.Derate, 300, null, null)]
    [InlineData(OperatorAction.Derate, 260, null, "its awards of down on 2019-07-01 at 01:00-02:00.")]
    [InlineData(OperatorAction.BatteryOut, null, null, "of up, down on 2019-07-01 at 00:00-02:00.")]
    [InlineData(OperatorAction.ManualSetPoint, 10, 30, "of up on 2019-07-01 at 00:00-01:00.")]
    [InlineData(OperatorAction.Hold, null, 0, null)]
    public void An_action_endangers_the_hours_it_reaches(OperatorAction action, int? kw, int? until, string? words)
    {
        Submitted(1);
        When(ref _day, day => day.Bid.Decide(Report("up 0 250, down 1 300"), Seller));
        var start = NewYork.Day(July1).Start;
        var end = until is { } minutes ? start + Duration.FromMinutes(minutes) : (Instant?)null;
        _controls = _controls.With(new("site", action, kw is null ? null : new(kw.Value), end, "ann", "Why", Results));
        if (words is null)
            Assert.Null(Risk(Results));
        else
            Assert.EndsWith(words, Risk(Results));
        Assert.Equal(Risk(Results), Risk(start + Duration.FromMinutes(10)));
        Assert.Null(Risk(start + Duration.FromHours(2)));
    }

    [Fact]
    public void A_retired_site_has_the_alert_until_its_last_award_is_over()
    {
        Submitted(1);
        When(ref _day, day => day.Bid.Decide(Report("up 0 250, down 1 300"), Seller));
        var site = new OperatedSite().Fold(new SiteConfigured(Seller, new(), true, "ann", "Sold", Results));
        AlertChanged Watch(Instant now) =>
            When(ref site, one => one.Alert(AlertKind.AwardAtRisk, one.RiskAt(now).Cause([_day]), now))
                .Messages.Only<AlertChanged>();
        Assert.StartsWith("With the site retired, the battery may not deliver its awards", Watch(Results).Detail);
        Assert.Empty(site.Alert(AlertKind.StaleFeed, "Late", Results).Messages);
        Assert.False(Watch(NewYork.Day(July1).Start + Duration.FromHours(2)).Active);
    }

    private static Instant Minute(double minute) => Opens + Duration.FromMinutes(minute);

    // Each is a product, an hour and its kW.
    private static AwardReported Report(string? awards) =>
        new("site", July1, [.. Repeat(default(Kilowatts), 24)], "agent", Results)
        {
            Products = awards
                ?.Split(", ", StringSplitOptions.RemoveEmptyEntries)
                .Select(award => award.Split(' '))
                .Select(words => (Name: words[0], Hour: int.Parse(words[1]), Kw: int.Parse(words[2])))
                .Select(one => new ProductAward(
                    one.Name,
                    ImmutableArray
                        .Create(new Kilowatts[Math.Max(24, one.Hour + 1)])
                        .SetItem(one.Hour, new(one.Kw))
                ))
                .ToImmutableArray(),
        };

    private void Publish(params (string Product, int? Usd)[] prices)
    {
        foreach (var (product, usd) in prices)
        {
            var hours = Enumerable.Range(0, usd is null ? 0 : 24).Select(h => new RevisedPrice(h, new(usd!.Value)));
            _feed = _feed.Fold(
                new AncillaryPricesPublished(NewYork.PricingPoint, July1, product, [.. hours], default, null, Results)
            );
        }
    }

    private void Act(OperatorAction action, double minute) =>
        _controls = _controls.With(new("site", action, null, null, "ann", "Why", Minute(minute)));

    private void Amend(int hour, double minute) =>
        _day = _day.Fold(new BidAmended("site", July1, [new(hour, default)], "ann", "Why", Minute(minute)));

    private string? Risk(Instant now) => new AwardRisk(_controls, now).Cause([_day]);

    private Decision Linked(SiteLink link)
    {
        _day = _day.Fold(new DayLinked(link));
        return Tick(Minute(1));
    }

    private Decision Tick(Instant now) =>
        When(ref _day, day => day.TickBid(now, BidAdapters.RulesOf(day.Link!.Bids), _controls, _feed));

    private decimal[] Submitted(double minute) =>
        [.. (Tick(Minute(minute)).Messages.Only<BidOffered>().Capacity ?? []).Select(block => block.Kw.Value)];

    // The product that it went without, and the first hour's award.
    private (string? Unpriced, string? First) Cleared(Instant now) =>
        Tick(now).Messages.OfType<AwardPublished>().SingleOrDefault() is { } award
            ? (
                award.Unpriced?.Single(),
                award.Products.In(Seller.Products, 0)?.Select(one => $"{one.Product} {one.Kw.Value}").Single()
            )
            : default;
}
