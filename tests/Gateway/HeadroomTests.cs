using Kilobid.Gateway.Decisions;
using Kilobid.Markets;
using static Kilobid.Tests.Gateway.CapacityTests;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IDeviceEvent>;

namespace Kilobid.Tests.Gateway;

/// <summary>A battery with 400 kW of awards up and 200 kW down, each for half an hour.</summary>
public sealed class HeadroomTests
{
    private static readonly MarketDay Day = NewYork.Day(July1);
    private static readonly Headroom Whole = new(new(400), new(200), new(200), new(100));

    private readonly List<DeviceReading> _readings = [Reading(-10, 500)];
    private SiteDay _day = new SiteDay().Fold(Opening(Seller, July1));

    private Readings Device => new([new ReadingHour().Fold(new ReadingsNoted([.. _readings]))]);

    [Fact]
    public void A_replayed_battery_runs_at_the_deployed_power_and_has_headroom_only_with_awards()
    {
        _day = _day.Fold(new DeliveryStarted(new(500)));
        MeterRead Run(SetPointIssued issued)
        {
            When(ref _day, day => SimulatedDevice.Decide(day.Device, issued, Seller, Day, null));
            var end = new EndInterval("site", issued.Interval, default);
            return When(ref _day, day => SimulatedDevice.Decide(day.Device, end, Seller, Day))
                .Messages.Only<MeterRead>();
        }

        // −60 − 0.2 × 400 + 0.1 × 200 = −120 kW, which takes 10 kWh.
        var read = Run(SetPoint(0, -60));
        Assert.Equal((-120, 490), (read.BatteryKw.Value, read.StoredKwh.Value));
        Assert.Equal(new(new(940), new(1060), new(390), new(470.588m)), read.Headroom);
        Assert.Equal(Ancillary.NoHeadroom, Run(SetPoint(1, -60) with { Awards = null }).Headroom);
    }

    [Theory]
    [InlineData(3, false, true)]
    [InlineData(60, true, true)] // The awards of the interval before held meanwhile.
    [InlineData(60, false, false)]
    [InlineData(80, true, false)] // Those had expired.
    [InlineData(null, true, false)]
    public void A_live_set_point_counts_only_if_the_device_had_awards_throughout(int? second, bool hadSome, bool counts)
    {
        Send(hadSome ? SetPoint(0, 0) : SetPoint(0, 0) with { Awards = null });
        var sent = Send(SetPoint(1, 0), second);
        Assert.Equal((Second(600), Second(675)), (sent.ExpiresAt, sent.AwardsExpireAt));
        Assert.Equal(counts ? Whole : Ancillary.NoHeadroom, End(1));
    }

    [Theory]
    [InlineData(15, 0, 30)]
    [InlineData(60, 0, 30)]
    [InlineData(15, 1, 90)] // An hour without awards waits a tenth of the interval.
    [InlineData(60, 1, 360)]
    public void An_hour_with_awards_waits_for_its_set_point_no_longer_than_is_in_time(int minutes, int hour, int waits)
    {
        var site = Seller with { Market = NewYork with { RealTimeMinutes = minutes } };
        var (day, start) = (site.Market.Day(July1), 3600 * hour);
        ImmutableArray<ProductAward> up = [new("up", [new(400), .. Repeat(default(Kilowatts), 23)])];
        var award = new AwardPublished("site", July1, [], default) { Products = up };
        _day = new SiteDay().FoldAll([Opening(site, July1), award]);
        _readings.Add(Reading(start - 5, 500));
        var hasAwards = _day.HasAwardsIn(site.Market.IntervalAt(Second(start)));
        Decision At(int second, bool hasPrice) =>
            _day.Device.Decide(new DeviceTick(Second(start + second), Device, null, hasPrice, hasAwards), site, day);
        When(ref _day, _ => At(0, hasPrice: false));
        Assert.Empty(At(waits - 1, hasPrice: false).Messages);
        Assert.True(At(waits, hasPrice: false).Messages.Only<TelemetryReported>().WithoutPrice);
        At(waits, hasPrice: true).Messages.Only<SetPointOverdue>();
    }

    [Fact]
    public void A_set_point_that_expires_early_takes_its_awards_with_it()
    {
        Assert.Null(Send(SetPoint(0, 0) with { ExpiresAt = Second(200) }).AwardsExpireAt);
        Assert.Equal(Ancillary.NoHeadroom, End(0));
    }

    [Fact]
    public void Any_step_of_a_curve_that_went_to_the_device_may_have_run()
    {
        var site = Seller.Using(method => method with { PriceTiming = PriceTiming.Current });
        _day = new SiteDay().Fold(Opening(site, July1));
        Send(SetPoint(0, 0) with { Curve = new([new(900), default, new(-700)], [new(10), new(90)]) });
        var cleared = When(ref _day, day => day.Device.Clear(site, Day, new(50), Second(30)));
        Assert.Equal(2, cleared.Messages.Only<DeviceSetPoint>().Awards?.Length);
        Assert.Equal(Whole with { UpKw = new(300), DownKw = new(100) }, End(0));
    }

    [Fact]
    public void A_derating_cuts_the_awards_that_no_longer_fit_and_a_hold_all()
    {
        Send(SetPoint(0, -100));
        Assert.Empty(Cut(new(null, new(500)), 50).Messages);
        var cut = Cut(new(null, new(300)), 60).Messages.Only<DeviceSetPoint>();
        Assert.Equal([200, 200], cut.Awards!.Value.Select(award => award.Kw.Value));
        Assert.Empty(Cut(new(null, new(300)), 90).Messages);
        Assert.Equal(Whole with { UpKw = new(200), UpKwh = new(100) }, End(0));

        Send(SetPoint(1, 0));
        Assert.Null(Cut(new(default(Kilowatts)), 590).Messages.Only<DeviceSetPoint>().Awards);
        Assert.Equal(Ancillary.NoHeadroom, End(1));
    }

    [Fact]
    public void A_hold_between_two_set_points_ends_the_awards_and_takes_nothing_from_the_interval_that_is_over()
    {
        Send(SetPoint(0, 0));
        var cut = Cut(new(default(Kilowatts)), 300).Messages.Only<DeviceSetPoint>();
        Assert.Equal((null, 1, Second(375)), (cut.Awards, cut.Revision, cut.HoldsUntil));
        Assert.Equal(Whole, End(0));
    }

    [Theory]
    [InlineData(-440, true)] // Called in full, and 5% of the rating is allowed.
    [InlineData(240, true)]
    [InlineData(260, false)]
    public void A_battery_that_moves_within_its_awards_follows(int kw, bool follows)
    {
        Send(SetPoint(0, 0));
        _readings.Add(Reading(290, 500, kw));
        Assert.Equal(follows ? Whole : Ancillary.NoHeadroom, End(0));
        Assert.Equal(follows ? 0 : 1, _day.Device.Misses);
    }

    [Fact]
    public void A_late_reading_that_shows_a_dip_in_energy_is_a_shortfall_and_raises_the_alert_for_an_hour()
    {
        ImmutableArray<ProductAward> up = [new("up", [.. Repeat(new Kilowatts(400), 24)])];
        _day = _day.Fold(new DayLinked(new())).Fold(new AwardPublished("site", July1, [], default) { Products = up });
        string? Risk(int second) => new AwardRisk(new(), Second(second)).Cause([_day]);
        Send(SetPoint(0, 0));
        End(0);
        Assert.Null(Risk(300));

        _readings.Add(Reading(200, 280));
        Decision Again() => When(ref _day, day => day.Device.Remeasure(Seller, Day.Interval(0), Device, Second(400)));
        Assert.Equal(Whole with { UpKwh = new(180) }, Again().Messages.Only<MeterRead>().Headroom);
        Assert.Empty(Again().Messages);
        Assert.Contains("fell short of its awards of up on 2019-07-01 at 00:00-01:00", Risk(400));
        Assert.Null(Risk(3900));
    }

    private static Instant Second(int second) => Day.Start + Duration.FromSeconds(second);

    private static DeviceReading Reading(int second, int kwh, int kw = 0) => new(Second(second), new(kwh), new(kw));

    private static SetPointIssued SetPoint(int index, int kw) =>
        new("site", Day.Interval(index), new(kw), Second(300 * (index + 1)), [], default, default, null, "", default)
        {
            Awards = [new("up", ServiceDirection.Up, new(400)), new("down", ServiceDirection.Down, new(200))],
        };

    // Begins its interval. It leaves for the device so many seconds later, or never.
    private DeviceSetPoint Send(SetPointIssued issued, int? second = 2)
    {
        var start = 300 * issued.Interval.Index;
        Tick(start);
        var sent = When(ref _day, day => day.Device.Decide(issued, day.Site!, Day)).Messages.Only<DeviceSetPoint>();
        if (second is { } after)
            When(ref _day, day => day.Device.Decide(sent.Published(NewYork, Second(start + after))));
        _readings.AddRange([Reading(start, 500), Reading(start + 250, 500, (int)issued.SetPointKw.Value)]);
        return sent;
    }

    private Decision Cut(OperatorControl control, int second) =>
        When(ref _day, day => day.Device.Cut(Seller, Day, control, Second(second)));

    private Decision Tick(int second) =>
        When(ref _day, day => day.Device.Decide(new DeviceTick(Second(second), Device), day.Site!, Day));

    private Headroom? End(int index) => Tick(300 * (index + 1)).Messages.Only<MeterRead>().Headroom;
}
