using Kilobid.Markets;

namespace Kilobid.Tests.Markets;

public sealed class ClearingTests
{
    // 300 kW of load, and 500 kW of charging below 40 USD/MWh. 200 kW of reserve from 5 USD/MW.
    private static readonly BidSubmitted Plan = new(
        "site",
        July1,
        1,
        [new(new(800), default, new(500), default) { Curve = new([new(800), new(300)], [new(40)]) }],
        default,
        null,
        "test",
        default
    )
    {
        Capacity = [new(0, new(200), [new("reserve", new(5))])],
    };

    [Theory] // submitted kW, energy $/MWh, reserve $/MW, cleared kW, battery kW, reserve kW
    [InlineData(800, 39, 4, 800, 500, 0)]
    [InlineData(800, 40, 5, 300, 0, 200)] // A step holds from its own price up.
    [InlineData(600, 99, 5, 600, 300, 200)] // An amended hour is a plain quantity.
    public void Each_product_clears_at_its_own_price(
        int submitted,
        int energy,
        int reserve,
        int kw,
        int battery,
        int held
    )
    {
        var award = Clearing.Clear(
            Plan,
            [new(submitted)],
            Plan.Capacity,
            (product, _) => new(product is null ? energy : reserve),
            default
        )!;
        Assert.Equal(
            (new HourAward(new(kw), new(battery)), new Kilowatts(held)),
            (award.Hours.Single(), award.Products!.Value.Single().ClearedKw.Single())
        );
    }

    [Theory] // regulation $/MW, reserve $/MW, regulation kW, reserve kW
    [InlineData(9, 4, 0, 0)]
    [InlineData(12, 6, 100, 50)] // 2 above its offer beats 1 above.
    [InlineData(12, 8, 0, 150)] // The lower price wins, as it is further above its offer.
    [InlineData(12, 7, 100, 50)] // A tie goes to the first.
    [InlineData(12, null, 100, 0)]
    public void A_block_goes_to_the_product_that_beats_its_price_by_most(
        int regulation,
        int? reserve,
        int regulationKw,
        int reserveKw
    )
    {
        var awards = Clearing.Clear(
            [
                new(0, new(100), [new("regulation", new(10)), new("reserve", new(5))]),
                new(0, new(50), [new("reserve", new(5))]),
            ],
            hours: 1,
            (product, _) => (product == "reserve" ? reserve : regulation) is { } price ? new(price) : null
        );
        Assert.Equal([regulationKw, reserveKw], awards.Select(award => (int)award.ClearedKw[0].Value));
    }

    [Fact]
    public void Nothing_clears_while_the_price_of_energy_is_missing() =>
        Assert.Null(Clearing.Clear(Plan, [new(800)], null, (_, _) => null, default));
}
