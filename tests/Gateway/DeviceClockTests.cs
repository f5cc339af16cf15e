using Kilobid.Gateway.Decisions;

namespace Kilobid.Tests.Gateway;

public sealed class DeviceClockTests
{
    private static readonly Instant Noon = At("2019-07-01T12:00Z");

    private DeviceClock _clock = new();

    [Fact]
    public void A_message_that_waited_or_is_tried_again_keeps_its_own_time()
    {
        foreach (var arrives in (int[])[2100, 2130, 2160])
            Assert.Equal((0, null), Send(sentAt: 0, arrives));
        Assert.Null(_clock.Fault);
    }

    [Fact]
    public void A_queue_that_drains_moves_nothing() =>
        Assert.All(Enumerable.Range(0, 600), i => Assert.Equal((i * 3, null), Send(i * 3, 2100 + (i / 10))));

    [Fact]
    public void A_clock_that_stays_slow_is_corrected_until_it_is_set_and_its_own_time_is_kept()
    {
        Send(sentAt: -3600, arrives: 0);
        Assert.Equal((30, -3570), Send(sentAt: -3570, arrives: 30));
        Assert.Contains("60 min slow", _clock.Fault);

        // It waits ten minutes on its way, and is moved by the clock's hour alone.
        Assert.Equal((60, -3540), Send(sentAt: -3540, arrives: 660));
        Assert.Equal((700, null), Send(sentAt: 700, arrives: 700));
        Assert.Null(_clock.Fault);
    }

    [Fact]
    public void A_fast_clock_is_corrected_at_once_and_by_as_much_when_a_message_has_waited()
    {
        Assert.Equal((0, 3600), Send(sentAt: 3600, arrives: 0));
        Send(sentAt: 3630, arrives: 30);
        Assert.Equal((60, 3660), Send(sentAt: 3660, arrives: 660));
    }

    // In seconds from noon: where a reading that was taken as it was sent is put, and its own time if that differs.
    private (double At, double? Own) Send(int sentAt, int arrives)
    {
        var (sent, now) = (Noon + Duration.FromSeconds(sentAt), Noon + Duration.FromSeconds(arrives));
        var received = new Telemetry([new(sent, new(500), new(0))], sent).Received(BatterySite, now);
        When(ref _clock, clock => clock.Decide(sent, now));
        var reading = _clock.Correct(received).Single();
        return ((reading.MeasuredAt - Noon).TotalSeconds, (reading.DeviceTime - Noon)?.TotalSeconds);
    }
}
