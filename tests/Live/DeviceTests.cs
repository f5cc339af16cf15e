using Kilobid.Gateway.Decisions;

namespace Kilobid.Tests.Live;

public sealed class DeviceTests
{
    private static readonly MarketDay Day = NewYork.Day(July1);

    [Fact]
    public void Readings_count_by_the_time_that_each_holds_and_a_gap_is_not_filled()
    {
        var readings = Of(Reading(240, 600), Reading(0, 100));
        Assert.Equal(200, readings.Over(Day.Start, NewYork.IntervalLength)?.BatteryKw.Value);
        Assert.Null(readings.Over(Day.Interval(1).Start, NewYork.IntervalLength));
    }

    [Theory]
    [InlineData(3600)]
    [InlineData(-3600)]
    public void A_skewed_clock_is_corrected_by_when_it_says_it_sent(int skew) =>
        Assert.Equal(
            Second(-20),
            new Telemetry([Reading(skew - 20, 0)], Second(skew)).Received(BatterySite, Day.Start).Readings[0].MeasuredAt
        );

    [Theory]
    [InlineData(0, 2)]
    [InlineData(990, 0)]
    public void A_battery_that_does_not_follow_is_noticed(int doingKw, int misses)
    {
        var (device, readings) = (
            new DeviceDay(),
            Of([.. Enumerable.Range(0, 11).Select(minute => Reading(minute * 60, doingKw))])
        );
        for (var i = 0; i < 3; i++)
        {
            When(ref device, state =>
                state.Decide(new Tick("site", Day.Interval(i).Start), BatterySite, Day, readings, null)
            );
            device = device.Fold(new SetPointSent(i, new(1000)));
        }
        Assert.Equal(misses, device.Misses);
    }

    [Fact]
    public void A_control_ends_at_its_expiry_and_an_older_one_that_comes_late_changes_nothing()
    {
        var controls = new Controls()
            .With(new("site", OperatorAction.ManualSetPoint, new(50), Second(600), "desk", "A trial", Second(10)))
            .With(new("site", OperatorAction.Hold, null, null, "desk", "Earlier", Second(0)))
            .With(new("site", OperatorAction.BatteryOut, null, Second(300), "desk", "Works", Second(0)));
        Assert.Equal(
            [new(new(50), new(0)), new(new(50)), null],
            ((int[])[60, 300, 600]).Select<int, OperatorControl?>(second => controls.At(Second(second)))
        );
    }

    private static Instant Second(int second) => Day.Start + Duration.FromSeconds(second);

    private static DeviceReading Reading(int second, int batteryKw) => new(Second(second), new(500), new(batteryKw));

    private static Readings Of(params DeviceReading[] readings) =>
        new([new ReadingHour().Fold(new ReadingsNoted([.. readings]))]);
}
