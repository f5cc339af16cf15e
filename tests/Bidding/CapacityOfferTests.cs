using Kilobid.Bidding.Decisions;

namespace Kilobid.Tests.Bidding;

public sealed class CapacityOfferTests
{
    // 500 kW and 1,000 kWh with no losses, wear or margin, so that every figure can be checked on paper.
    private static readonly Site Seller = BatterySite.Using(m => m with { Scenario = Scenario.Deterministic }) with
    {
        Battery = new(new(500), new(1000), new(500), 1) { AncillaryMargin = 0 },
        AncillaryServices = [new("spin", ServiceDirection.Up, 60, 0)],
    };

    private static readonly Site Shaver = Seller with
    {
        HasLoad = true,
        Tariff = Tariffs.Flat(20),
        AncillaryServices = [new("spin", ServiceDirection.Up, 30, 0), new("down", ServiceDirection.Down, 30, 0)],
    };

    [Theory] // expected $/MW, offer price $/MW
    [InlineData(50.01, 49.91)]
    [InlineData(100, 9.09)] // A day on which it pays so little is likely to have a narrower spread too.
    [InlineData(10, 150)] // The plan sells energy, so this is only for a price that nobody expects.
    public void Capacity_is_offered_by_what_it_would_lose_in_energy(double expected, double price)
    {
        // Holding hour 18 forgoes selling at 80 what can be bought at 30. Hour 3 forgoes nothing.
        var site = Seller.Using(m => m with { Scenario = Scenario.Perfect });
        var blocks = Bid(site, hour => Hour(site, energy: hour == 18 ? 80 : 30, capacity: expected));
        Assert.Equal((500, 0), (KwIn(blocks, 3), PriceIn(blocks, 3)));
        Assert.Equal((500, price), (KwIn(blocks, 18), PriceIn(blocks, 18)));
    }

    [Fact]
    public void A_block_goes_to_every_product_whose_energy_it_has()
    {
        var site = Seller.Using(m => m with { Scenario = Scenario.Perfect }) with
        {
            AncillaryServices = [.. Seller.Products, new("slow", ServiceDirection.Up, 240, 0)],
        };
        var hour = Hour(site) with { Products = [Forecast("spin", 10), Forecast("slow", 20)] };
        var blocks = Bid(site, _ => hour).Where(block => block.Hour == 12);

        // a + b = 500 kW, and 1 h × a + 4 h × b = 1,000 kWh.
        Assert.Equal(
            [(333.3m, "spin"), (166.6m, "spin slow")],
            blocks.Select(block => (block.Kw.Value, string.Join(' ', block.Prices.Select(price => price.Product))))
        );
    }

    [Theory] // derated to kW, export limit kW, offered kW
    [InlineData(200, null, 200)]
    [InlineData(null, 150, 150)]
    [InlineData(0, null, 0)]
    public void It_keeps_to_a_derating_and_to_the_grid(int? limitKw, int? exportKw, int offeredKw)
    {
        var site = (Seller with { Grid = new(null, exportKw is { } kw ? new(kw) : null) }).Limited(
            limitKw is { } most ? new(most) : null
        );
        var blocks = Bid(site, _ => Hour(site));
        Assert.Equal(offeredKw, Enumerable.Range(0, 24).Average(hour => KwIn(blocks, hour)), 0.1);
    }

    [Theory] // billed peak kW; up and down kW in the hour of a 1,000 kW peak; down kW at night, at a load of 600 kW
    [InlineData(2000, 500, 500, 500)]
    [InlineData(800, 0, 0, 200)] // The battery may have to hold the peak, and a call down must not set one.
    public void It_leaves_a_demand_charge_what_that_needs(int peakKw, int upKw, int downKw, int nightKw)
    {
        var blocks = Bid(Shaver, hour => Hour(Shaver, netLoadKw: hour == 12 ? 1000 : 600), Targets(peakKw));
        Assert.Equal((upKw, downKw), (KwIn(blocks, 12, "spin"), KwIn(blocks, 12, "down")));
        Assert.InRange(Enumerable.Range(0, 24).Average(hour => KwIn(blocks, hour, "down")), 0, nightKw + 1);
        Assert.Equal(500, KwIn(blocks, 3, "spin"));
    }

    [Fact]
    public void A_replay_s_bid_waits_for_the_targets_until_it_is_overdue()
    {
        var hour = Hour(Shaver, netLoadKw: 600);
        var forecast = new DayAheadForecastIssued("site", July2, [.. Repeat(hour, 24)], null, "test", default);
        var day = new BidDay().Fold(Opening(Shaver, July2) with { AwaitsTargets = true });
        Assert.Empty(When(ref day, d => d.Decide(forecast, DayAheadProgram.Latest)).Messages);

        var told = day.Decide(Targets(2000), DayAheadProgram.Latest).Messages.Only<BidSubmitted>();
        var overdue = day.Decide(new BidOverdue("site", July2, default), null, DayAheadProgram.Latest);
        Assert.Equal(500, KwIn(told.Capacity ?? [], 12, "down"));
        Assert.Equal(0, KwIn(overdue.Messages.Only<BidSubmitted>().Capacity ?? [], 12, "down"));
    }

    [Fact]
    public void It_sells_nothing_upward_while_generation_is_curtailed()
    {
        var site = Seller with { HasMeteredSolar = true, Curtailment = true, Grid = new(null, new(600)) };
        var blocks = Bid(site, hour => Hour(site, netLoadKw: hour == 12 ? -900 : 0));
        Assert.Equal((500, 0), (KwIn(blocks, 11), KwIn(blocks, 12)));
    }

    [Fact]
    public void A_product_without_a_forecast_is_not_offered() =>
        Assert.Empty(Bid(Seller, _ => Hour(Seller) with { Products = [] }));

    [Fact]
    public void A_battery_that_cannot_stay_above_its_floor_bids_energy_alone_and_says_so()
    {
        var site = Seller with { Battery = new(new(5), new(1000), new(500), 1, 1, 0.99, LowerReserve: 0.4) };
        var bid = DayAheadProgram.Latest.Bid(site, July2, [.. Repeat(Hour(site), 24)], default);
        Assert.Equal((null, FallbackAction.EnergyOnly, 24), (bid.Capacity, bid.Fallback?.Action, bid.Hours.Length));
    }

    private static LocalDate July2 => July1.PlusDays(1);

    private static PeakTargetsSet Targets(int kw) =>
        new("site", July1, [new(null, new(kw + 100), new(kw), 20)], "test", default);

    private static ProductPrice Forecast(string product, double price) => new(product, UsdPerMwh.Round(price));

    private static HourForecast Hour(Site site, decimal energy = 30, double capacity = 10, decimal netLoadKw = 0) =>
        new(new(netLoadKw), default, new(energy), new(energy))
        {
            Products = [.. site.Products.Select(one => Forecast(one.Name, capacity))],
        };

    private static ImmutableArray<CapacityOffer> Bid(
        Site site,
        Func<int, HourForecast> hour,
        PeakTargetsSet? targets = null
    ) =>
        DayAheadProgram.Latest.Bid(site, July2, [.. Enumerable.Range(0, 24).Select(hour)], default, targets).Capacity
        ?? [];

    private static double KwIn(ImmutableArray<CapacityOffer> blocks, int hour, string product = "spin") =>
        blocks
            .Where(block => block.Hour == hour && block.Prices.Any(price => price.Product == product))
            .Sum(block => block.Kw.ToDouble());

    private static double PriceIn(ImmutableArray<CapacityOffer> blocks, int hour) =>
        blocks.Single(block => block.Hour == hour).Prices.Single().UsdPerMwh.ToDouble();
}
