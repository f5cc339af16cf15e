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
        Products = [new("reserve", [new([new(0), new(200)], [new(5)])])],
    };

    [Theory] // submitted kW, energy $/MWh, reserve $/MW, cleared kW, battery kW, reserve kW
    [InlineData(800, 39, 4, 800, 500, 0)]
    [InlineData(800, 40, 5, 300, 0, 200)] // A step holds from its own price up.
    [InlineData(600, 99, 5, 600, 300, 200)] // An amended hour is a plain quantity.
    public void Each_product_clears_at_its_own_price(int submitted, int energy, int reserve, int kw, int battery, int held)
    {
        var award = Clearing.Clear(Plan, [new(submitted)], (product, _) => new(product is null ? energy : reserve), default)!;
        Assert.Equal(
            (new HourAward(new(kw), new(battery)), new Kilowatts(held)),
            (award.Hours.Single(), award.Products!.Value.Single().ClearedKw.Single())
        );
    }

    [Fact]
    public void Nothing_clears_while_a_price_is_missing() =>
        Assert.Null(Clearing.Clear(Plan, [new(800)], (product, _) => product is null ? new(30) : null, default));
}
