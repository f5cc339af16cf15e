using Kilobid.Optimization;

namespace Kilobid.Tests.Optimization;

public sealed class BatteryModelTests
{
    [Theory]
    [InlineData(1, 100, 600, 610)]
    [InlineData(0.999, 500, 0, 494.03)]
    public void Fault_9_an_hour_is_the_same_as_one_step_and_as_twelve(
        double kept,
        double startKwh,
        double kw,
        double endKwh
    )
    {
        var battery = PaperBattery with { SelfDischargeEfficiency = kept };
        Assert.Equal(endKwh, BatteryModel.ByHour(battery, NewYork).StoredAfter(startKwh, kw), 2);
        Assert.Equal(
            endKwh,
            Repeat(kw, 12).Aggregate(startKwh, BatteryModel.ByInterval(battery, NewYork).StoredAfter),
            2
        );
    }

    [Theory]
    [InlineData(Scenario.Stochastic, 0.99, -222.635, 242.635)]
    [InlineData(Scenario.Stochastic, 0.5, 10, 10)]
    [InlineData(Scenario.Deterministic, 0.99, 0, 0)]
    public void The_margin_is_the_mean_error_plus_z_deviations(
        Scenario scenario,
        double alpha,
        double leastKw,
        double mostKw
    )
    {
        var band = new ChanceConstraint(new() { Scenario = scenario, Alpha = alpha }).Band(new(new(10), new(100)));
        Assert.Equal((leastKw, mostKw), (Math.Round(band.LeastKw, 3), Math.Round(band.MostKw, 3)));
    }

    [Fact]
    public void The_grid_leaves_the_battery_what_the_forecast_and_its_band_do_not_take()
    {
        var grid = new GridLimits(new(new(1000), new(200)));
        Assert.Equal(new(-750, 300), grid.Room(600, new(-50, 100)));
        Assert.Equal(new(400, 400), grid.Room(0, new(-900, 900)));
        Assert.Equal(
            (0, 50, 30),
            (
                grid.Shortfall(900, new(-50, 100)),
                grid.Shortfall(950, new(-50, 100)),
                grid.Shortfall(-180, new(-50, 100))
            )
        );
    }
}
