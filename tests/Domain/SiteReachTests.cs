namespace Kilobid.Tests.Domain;

public sealed class SiteReachTests
{
    [Theory] // The battery has 1,000 kW. Has load, import limit, net load seen, quantity, whether it can be traded
    [InlineData(false, null, null, 1000, true)]
    [InlineData(false, null, null, -1001, false)]
    [InlineData(false, 5000, null, 1001, false)] // A wide connection adds nothing to a battery alone.
    [InlineData(true, 900, 100, 901, false)]
    [InlineData(true, 9000, 100, 9000, true)] // A limit that was set is taken at its word.
    [InlineData(true, null, 400, 2200, true)]
    [InlineData(true, null, 400, 900_000, false)]
    [InlineData(true, null, 400, -1001, false)] // A load does not sell.
    [InlineData(true, null, null, 1001, false)] // Nothing shows that it has any load to buy for.
    public void A_quantity_is_held_to_what_the_site_can_do(bool hasLoad, int? limit, int? seen, int kw, bool can)
    {
        var site = BatterySite with { HasLoad = hasLoad, Grid = new(Kw(limit), null) };
        Assert.Equal(can, site.BeyondReach(new(kw), seen is { } netLoad ? [new(netLoad)] : []) is null);
    }

    [Theory] // The battery discharges 1,000 kW. Charge rating, quantity, whether it can be traded
    [InlineData(400, 401, false)]
    [InlineData(400, -1000, true)]
    [InlineData(1500, 1500, true)]
    [InlineData(1500, -1001, false)]
    public void A_purchase_is_held_to_the_charge_rating_and_a_sale_to_the_power(int chargeKw, int kw, bool can)
    {
        var site = BatterySite with { Battery = PaperBattery with { ChargePowerKw = new(chargeKw) } };
        Assert.Equal(can, site.BeyondReach(new(kw), []) is null);
    }

    [Theory] // Import limit, export limit, peak of the history, load, solar, whether it can be true
    [InlineData(900, null, null, 480_000, 0, false)]
    [InlineData(900, null, null, 1500, 0, true)] // A broken limit must show, and not be set aside.
    [InlineData(900, 900, null, 480_000, 480_000, false)] // Two wrong units do not hide each other.
    [InlineData(0, null, null, 0, 50_000, true)] // A ban on charging from the grid says nothing of a solar farm's size.
    [InlineData(900, 0, null, 0, 8000, true)]
    [InlineData(null, 10, null, 30_000, 20_000, true)] // Nor does a cap on export of the load behind it.
    [InlineData(null, null, 600, 480_000, 0, false)]
    [InlineData(null, null, 600, 6000, 0, true)]
    public void A_reading_is_believed_unless_it_is_far_beyond_the_connection_or_the_history(
        int? import,
        int? export,
        int? peak,
        int loadKw,
        int solarKw,
        bool isBelieved
    )
    {
        var site = FullSite with { Grid = new(Kw(import), Kw(export)) };
        Assert.Equal(isBelieved, site.BeyondBelief(new(new(loadKw), new(solarKw), default), default, Kw(peak)) is null);
    }

    private static Kilowatts? Kw(int? kw) => kw is { } given ? new(given) : null;
}
