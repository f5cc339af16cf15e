namespace Kilobid.Markets;

public static class Charges
{
    /// <summary>A statement's lines, energy first. A charge that changes no released site's bill needs no new version.</summary>
    public static Algorithm<ImmutableArray<ICharge>> Latest { get; } =
        new Algorithm<ImmutableArray<ICharge>>("two-settlement").Add([
            new DayAheadEnergy(),
            new RealTimeEnergy(),
            new AncillaryPay(),
            new Deviation(),
            new TariffCharge(),
        ]);

    /// <summary>USD an hour = USD/MWh × kW / 1000.</summary>
    public static decimal UsdPerHour(this UsdPerMwh price, Kilowatts power) => price.Value * power.Value * 0.001m;

    /// <summary>Add rates up first: this division is the only step that is not exact.</summary>
    public static Usd OverAnInterval(this Market market, decimal usdPerHour) =>
        new(usdPerHour * market.RealTimeMinutes / 60);
}
