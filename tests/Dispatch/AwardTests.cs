using Kilobid.Dispatch.Decisions;
using Kilobid.Optimization;

namespace Kilobid.Tests.Dispatch;

public sealed class AwardTests
{
    // Hourly intervals, and 500 kW and 1,000 kWh with no losses or margin. A fifth of regulation is deployed.
    private static readonly Site Seller = BatterySite with
    {
        Market = NewYork with { RealTimeMinutes = 60 },
        Battery = new(new(500), new(1000), new(500), 1) { AncillaryMargin = 0 },
        AncillaryServices = [new("regulation", ServiceDirection.Up, 120, 0.2)],
    };

    private static readonly MarketDay Today = Seller.Market.Day(July1);
    private static readonly DispatchAids Aids = new(Planners.For);

    // 400 kW in hour 12, which needs 800 kWh all through it.
    private DispatchDay _day = new DispatchDay().FoldAll([
        Opening(Seller, July1),
        new RealTimeErrorsEstimated("site", July1, [], "test", default),
        new AwardPublished("site", July1, [.. Repeat(default(HourAward), 24)], default) { Products = Sold(12, 400) },
    ]);

    [Theory] // hour, stored kWh, set-point kW, held kW; the price is a spike throughout
    [InlineData(9, 400, -400, 0)] // Two hours of charging are enough.
    [InlineData(10, 400, -100, 0)]
    [InlineData(11, 400, 400, 0)]
    [InlineData(12, 1000, -100, 400)] // All the power that is left.
    [InlineData(12, 800, 80, 400)] // It buys back what is deployed.
    [InlineData(12, 600, 260, 300)] // It is short, so it gets back to 800 kWh, and holds what it has the energy for.
    public void It_gets_ready_for_an_award_and_holds_it_at_any_price(int hour, int storedKwh, int kw, int heldKw) =>
        Assert.Equal((kw, heldKw), Step(hour, storedKwh));

    [Theory] // manual kW, derated to kW, set-point kW, held kW
    [InlineData(0, null, 0, 0)]
    [InlineData(null, 0, 0, 0)]
    [InlineData(-150, null, -150, 350)]
    [InlineData(null, 100, 20, 100)]
    public void An_operator_comes_first_and_it_holds_what_is_left(int? manualKw, int? limitKw, int kw, int heldKw) =>
        Assert.Equal(
            (kw, heldKw),
            Step(12, 1000, new(manualKw is { } set ? new(set) : null, limitKw is { } most ? new(most) : null))
        );

    [Fact]
    public void Until_the_next_day_clears_it_keeps_the_initial_energy_within_reach() =>
        Assert.Equal((300, 0), Step(23, 200));

    [Theory]
    [InlineData(0, -200)]
    [InlineData(300, 400)]
    public void The_last_hour_gets_ready_for_the_next_day_s_first(int awardKw, int kw)
    {
        Assert.NotNull(_day.Decide(Telemetry(23, 200) with { AwaitsNextAward = true }, Aids).WaitingFor);
        When(ref _day, day => day.Decide(new NextAwardNoted(Seller.Products, Sold(0, awardKw), 0)));
        Assert.Equal((kw, 0), Step(23, 200));
    }

    [Fact]
    public void It_leaves_the_next_day_able_to_end_at_the_initial_energy()
    {
        // A reserve of the whole charging power, all day, lets no energy in.
        var down = new ProductAward("down", [.. Repeat(new Kilowatts(500), 24)]);
        When(ref _day, day => day.Decide(new NextAwardNoted([new("down", ServiceDirection.Down, 30, 0)], [down], 0)));
        Assert.Equal((300, 0), Step(23, 200));
    }

    [Fact]
    public void A_day_without_products_gets_ready_for_the_first_day_that_has_them()
    {
        _day = new DispatchDay().FoldAll([
            Opening(Seller with { AncillaryServices = null }, July1),
            new RealTimeErrorsEstimated("site", July1, [], "test", default),
            new NextAwardNoted(Seller.Products, Sold(0, 300), 0),
        ]);
        Assert.Equal((400, 0), Step(23, 200));
    }

    [Fact]
    public void Without_a_forecast_or_a_plan_it_still_holds_its_award()
    {
        When(ref _day, day => day.Decide(Telemetry(12, 800), Aids));
        var setPoint = _day.Decide(new SetPointOverdue("site", Today.Interval(12), default), Aids)
            .Messages.Only<SetPointIssued>();
        Assert.Equal((FallbackAction.AwardsOnly, (80, 400)), (setPoint.Fallback!.Action, Read(setPoint)));
    }

    private static ImmutableArray<ProductAward> Sold(int hour, int kw) =>
        [new("regulation", [.. Enumerable.Range(0, 24).Select(h => new Kilowatts(h == hour ? kw : 0))])];

    private static TelemetryReported Telemetry(int hour, int storedKwh) =>
        new("site", Today.Interval(hour), new(storedKwh), Today.Interval(hour).Start, null, Today.Interval(hour).Start);

    private static (int, int) Read(SetPointIssued setPoint) =>
        ((int)setPoint.SetPointKw.Value, (int)(setPoint.Awards?.Single().Kw.Value ?? 0));

    private (int, int) Step(int hour, int storedKwh, OperatorControl? control = null)
    {
        var forecast = new RealTimeForecastIssued(
            "site",
            Today.Interval(hour),
            [new(4, default)],
            [new(1, new(5000)), new(3, new(30))],
            "test",
            default
        );
        When(ref _day, day => day.Decide(Telemetry(hour, storedKwh) with { Control = control }, Aids));
        return Read(When(ref _day, day => day.Decide(forecast, Aids)).Messages.Only<SetPointIssued>());
    }
}
