using Kilobid.Gateway.Decisions;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IDeviceEvent>;

namespace Kilobid.Tests.Gateway;

public sealed class DeviceTests
{
    private static readonly MarketDay Day = NewYork.Day(July1);

    private DeviceDay _device = new();

    [Fact]
    public void Readings_count_by_the_time_that_each_holds_and_a_gap_is_not_filled()
    {
        var readings = Of(Reading(240, 600), Reading(0, 100));
        Assert.Equal(200, readings.Over(Day.Start, NewYork.IntervalLength)?.BatteryKw.Value);
        Assert.Null(readings.Over(Day.Interval(1).Start, NewYork.IntervalLength));
    }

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
                state.Decide(new DeviceTick(Day.Interval(i).Start, readings), BatterySite, Day)
            );
            device = device.Fold(new SetPointSent(i, new(1000)));
        }
        Assert.Equal(misses, device.Misses);
    }

    [Fact]
    public void A_control_ends_at_its_expiry_and_an_older_one_that_comes_late_changes_nothing()
    {
        var controls = new Controls()
            .With(new("site", OperatorAction.ManualSetPoint, new(50), Second(600), "shift", "A trial", Second(10)))
            .With(new("site", OperatorAction.ManualSetPoint, new(70), Second(900), "shift", "Earlier", Second(0)))
            .With(new("site", OperatorAction.BatteryOut, null, Second(300), "shift", "Works", Second(0)));
        Assert.Equal(
            [new(new(50), new(0)) { Until = Second(600) }, new(new(50)) { Until = Second(600) }, null],
            ((int[])[60, 300, 600]).Select<int, OperatorControl?>(second => controls.At(Second(second)))
        );
    }

    [Fact]
    public void A_timed_control_leaves_the_standing_one_as_it_was()
    {
        var controls = new Controls()
            .With(new("site", OperatorAction.Hold, null, null, "shift", "Works", Second(0)))
            .With(new("site", OperatorAction.BatteryOut, null, null, "shift", "Works", Second(1)))
            .With(
                new("site", OperatorAction.ManualSetPoint, new(10), Second(600), "shift", "A trial", Second(2))
                {
                    OverridesHold = true,
                }
            )
            .With(new("site", OperatorAction.Derate, new(50), Second(600), "shift", "A trial", Second(3)));
        Assert.Equal(new(new(10), new(0)) { Until = Second(600) }, controls.At(Second(300)));
        Assert.Equal(new(new(0), new(0)), controls.At(Second(600)));
        Assert.Equal(
            new(null, new(0)),
            controls.With(new("site", OperatorAction.Release, null, null, "shift", "Done", Second(4))).At(Second(300))
        );
    }

    [Fact]
    public void Stored_energy_is_carried_on_from_when_it_was_read() =>
        Assert.Equal(
            500 + (600 * 0.85m / 15),
            Tick(300, Of(Reading(60, 600))).Messages.Only<TelemetryReported>().StoredKwh.Value
        );

    [Fact]
    public void A_reading_that_comes_just_after_the_start_still_gets_a_set_point()
    {
        Assert.Empty(Tick(300, Of(Reading(0, 0))).Messages.OfType<SetPointOverdue>());
        Assert.Equal(
            1,
            Tick(330, Of(Reading(0, 0), Reading(300, 0))).Messages.Only<TelemetryReported>().Interval.Index
        );
    }

    [Fact]
    public void A_late_price_is_waited_for_and_then_done_without()
    {
        var readings = Of(Reading(290, 0));
        Assert.False(Tick(300, readings, hasPrice: false).Messages.Only<TelemetryReported>().WithoutPrice);
        Assert.True(Tick(330, readings, hasPrice: false).Messages.Only<TelemetryReported>().WithoutPrice);
        Assert.Equal(1, Tick(360, readings, hasPrice: false).Messages.Only<SetPointOverdue>().Interval.Index);
    }

    [Fact]
    public void A_day_that_an_outage_cut_short_is_due_for_its_statement_at_the_one_tick_that_it_gets()
    {
        Tick(300, Of(Reading(0, 0)));
        Assert.Equal(July1, Tick(4 * 86_400, Of()).Messages.Only<StatementDue>().Day);
        Assert.Empty(Tick((4 * 86_400) + 30, Of()).Messages);
    }

    [Fact]
    public void An_interval_that_got_no_set_point_says_so_as_in_a_replay()
    {
        var readings = Of(Reading(0, 0), Reading(290, 0));
        Tick(0, readings);
        Assert.Equal(
            FallbackCause.NoSetPoint,
            Tick(300, readings).Events.OfType<IntervalEnded>().Single().Fallback?.Cause
        );
    }

    [Fact]
    public void The_set_point_of_the_day_before_is_no_miss_at_midnight()
    {
        Tick(0, Of(Reading(-10, 1000)));
        Assert.Equal((0, 0), (_device.Running, _device.Misses));
    }

    private Decision Tick(int second, Readings readings, bool hasPrice = true) =>
        When(ref _device, device =>
            device.Decide(new DeviceTick(Second(second), readings, HasPrice: hasPrice), BatterySite, Day)
        );

    private static Instant Second(int second) => Day.Start + Duration.FromSeconds(second);

    private static DeviceReading Reading(int second, int batteryKw) => new(Second(second), new(500), new(batteryKw));

    private static Readings Of(params DeviceReading[] readings) =>
        new([new ReadingHour().Fold(new ReadingsNoted([.. readings]))]);
}
