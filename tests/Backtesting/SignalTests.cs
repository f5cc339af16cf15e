using Kilobid.Backtesting.Signals;
using Kilobid.TimeSeries;

namespace Kilobid.Tests.Backtesting;

public sealed class SignalTests
{
    private static readonly MarketDay Day = NewYork.Day(July1);

    private static readonly Site Site = BatterySite with
    {
        Battery = new(new(600), new(100), new(50), ChargeEfficiency: 0.8),
        AncillaryServices =
        [
            new("up", ServiceDirection.Up, 0, 0.1),
            new("both", ServiceDirection.Both, 0, 0.1),
            new("reserve", ServiceDirection.Up, 0, 0),
        ],
    };

    // 480 kW up and 240 kW down follow the signal.
    private static readonly ImmutableArray<HeldAward> Awards =
    [
        new("up", ServiceDirection.Up, new(240)),
        new("both", ServiceDirection.Both, new(240)),
        new("reserve", ServiceDirection.Up, new(100)),
    ];

    [Theory] // Five minutes: 150 s of a full call up, which is 20 kWh, and then 150 s of one down, which is 10.
    [InlineData(50, 0, -120, 240, 38, 0, 0, 1)]
    [InlineData(5, 0, 60, 60, 8, 15, 0, 0.5)] // It is empty after 5 kWh.
    [InlineData(50, -240, -300, 300, 25, 5, 0, 0.8333)] // The rating stops it at 600 kW, not 720.
    [InlineData(96, 480, 60, 0, 100, 0, 9, 0.1667)] // It is full after 5 of the 30 kWh that it is asked to take.
    public void The_battery_follows_as_far_as_its_rating_and_energy_go(
        decimal startKwh,
        decimal setPointKw,
        decimal meanKw,
        decimal dischargeKw,
        decimal endKwh,
        double missedUpKwh,
        double missedDownKwh,
        double precision
    )
    {
        var day = new SignalDay(Site, SignalOf(Day.Start, 2, 43_200, i => i % 150 < 75 ? 1 : -1), Day);
        var (batteryKw, storedKwh) = day.Run(1, new(startKwh), new(setPointKw), Awards)!.Value;
        var hour = day.Hours[0];
        Assert.Equal((meanKw, endKwh), (batteryKw.Value, storedKwh.Value));
        Assert.Equal(dischargeKw, day.DischargeKw[1]?.Value);
        Assert.Equal(
            [40, 20, missedUpKwh, 20, 10, missedDownKwh, 1440, precision],
            [
                hour.Up.HeldKwh,
                hour.Up.CalledKwh,
                hour.Up.MissedKwh,
                hour.Down.HeldKwh,
                hour.Down.CalledKwh,
                hour.Down.MissedKwh,
                hour.MileageKw,
                hour.Precision!.Value,
            ],
            (a, b) => Math.Abs(a - b) < 1e-4
        );
    }

    [Fact]
    public void A_reserve_that_is_never_deployed_does_not_follow()
    {
        var day = new SignalDay(Site, SignalOf(Day.Start, 3600, 24, _ => 1), Day);
        Assert.Null(day.Run(0, new(50), default, [Awards[2]]));
    }

    [Theory] // Hourly values that count the hours, from so many before the day.
    [InlineData(3, 30, false, 3)]
    [InlineData(3, 26, true, 3)] // Its last two hours are no whole day.
    [InlineData(101, 48, true, 5)]
    [InlineData(-100, 24, true, 20)] // Recorded after the period.
    public void A_signal_that_does_not_cover_the_period_is_repeated(int before, int hours, bool isRepeated, int first)
    {
        var signal = SignalOf(Day.Start - Duration.FromHours(before), 3600, hours, hour => hour / 100.0);
        Assert.Equal(
            (isRepeated, first / 100.0, 300),
            (signal.IsRepeated, signal.At(Day.Start.ToUnixTimeSeconds() + 3599), signal.TickSeconds)
        );
    }

    [Fact]
    public void The_mileage_of_a_real_day_is_the_published_one()
    {
        var signal = RegulationSignal.Read(Checkout.RealCase("series/pjm-regd-signal.csv"), Site, new(July1, July1));
        Assert.Equal((2, 27.7), (signal.TickSeconds, Math.Round(signal.MileagePerHour, 1)));
    }

    private static RegulationSignal SignalOf(Instant start, int seconds, int count, Func<int, double> value) =>
        new(
            Series.Regular(
                SeriesKind.RegulationSignal,
                "signal.csv",
                start,
                Duration.FromSeconds(seconds),
                [.. Enumerable.Range(0, count).Select(value)]
            ),
            NewYork,
            new(July1, July1)
        );
}
