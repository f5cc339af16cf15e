using Kilobid.Markets;

namespace Kilobid.Tests.Markets;

public sealed class BatteryValueTests
{
    [Fact]
    public void Only_discharge_wears_the_battery()
    {
        // 50 kWh bought at 20 USD/MWh, and 40 kWh sold at 100 with 10 of wear.
        var value = new BatteryValue(BatterySite with { Battery = PaperBattery with { WearUsdPerMwh = new(10) } });
        value.Add(new(20), new(600));
        value.Add(new(100), new(-480));
        Assert.Equal((3m, 0.4m, 2.6m), (value.EarningsUsd.Value, value.WearUsd.Value, value.ValueUsd.Value));
    }
}
