using Kilobid.Dispatch.Decisions;
using Kilobid.Gateway.Decisions;
using Kilobid.Optimization;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IDispatchEvent>;

namespace Kilobid.Tests.Dispatch;

/// <summary>A curve's way from Dispatch, through the Gateway, to a battery.</summary>
public sealed class OfferCurveTests
{
    private static readonly Site Site = ValueSite.Using(m => m with { PriceTiming = PriceTiming.Current });
    private static readonly MarketDay Day = NewYork.Day(July1);
    private static readonly DayPrices Prices = Synthetic.Record(Site, new(July1, July1)).Play()[0].Prices!;
    private static readonly OfferCurve Curve = new([new(800), new(0), new(-500)], [new(20), new(45.5m)]);
    private static readonly SetPointIssued Issued = new(
        "site",
        Day.Interval(0),
        default,
        Day.Interval(1).Start,
        [],
        default,
        default,
        null,
        "",
        Day.Start
    )
    {
        Curve = Curve,
    };

    [Theory]
    [InlineData(-40, 800)]
    [InlineData(19.99, 800)]
    [InlineData(20, 0)]
    [InlineData(45.5, -500)]
    public void Each_power_holds_from_its_price_up(decimal price, int kw) =>
        Assert.Equal(kw, Curve.Clear(new(price)).Value);

    [Theory] // A manual set-point and a derating, and the most and the least that the curve then offers.
    [InlineData(null, null, 1000, -1000)]
    [InlineData(null, 200, 200, -200)]
    [InlineData(null, 0, null, null)]
    [InlineData(0, null, null, null)]
    [InlineData(-300, null, null, null)]
    public void An_operator_narrows_the_curve_or_does_away_with_it(
        int? manualKw,
        int? limitKw,
        int? mostKw,
        int? leastKw
    )
    {
        var control = new OperatorControl(
            manualKw is { } kw ? new(kw) : null,
            limitKw is { } limit ? new(limit) : null
        );
        var issued = Decide(Prices, new(0, 0), control).Messages.Only<SetPointIssued>();
        Assert.Equal(((decimal?)mostKw, (decimal?)leastKw), (issued.Curve?.Kw[0].Value, issued.Curve?.Kw[^1].Value));
        Assert.Null(issued.Fallback);
        Assert.Contains(issued.SetPointKw, issued.Curve?.Kw ?? [new(manualKw ?? 0)]);
    }

    [Fact]
    public void A_forecast_waits_for_the_model_and_the_prices_that_it_rests_on()
    {
        Assert.NotNull(Decide(Prices with { Model = null }, new(0, 0)).WaitingFor);
        Assert.NotNull(Decide(Prices with { NextDay = [] }, new(0, 0, Ahead: true)).WaitingFor);
        Assert.Null(Decide(Prices with { NextDay = [] }, new(0, 0)).WaitingFor);
    }

    [Fact]
    public void Without_a_state_it_falls_back_and_says_so() =>
        Assert.Equal(
            new(FallbackCause.MissingHistory, FallbackAction.RecedingHorizon),
            Decide(Prices, null).Messages.Only<SetPointIssued>().Fallback
        );

    [Fact]
    public void The_simulator_waits_for_the_price_and_clears_the_curve_against_it()
    {
        var device = new DeviceDay().Fold(new DeliveryStarted(new(500)));
        Assert.NotNull(SimulatedDevice.Decide(device, Issued, Site, Day, null).WaitingFor);
        Assert.Equal((-500, 0), (Delivered(Site, new(90)), Delivered(ValueSite, null)));

        decimal Delivered(Site site, UsdPerMwh? price) =>
            SimulatedDevice.Decide(device, Issued, site, Day, price).Messages.Only<SetPointDelivered>().SetPointKw.Value;
    }

    [Fact]
    public void A_device_gets_the_curve_at_once_and_its_cleared_power_when_the_price_comes()
    {
        var (device, soon) = (
            new DeviceDay().Fold(new IntervalBegun(0, null, false)),
            Day.Start + Duration.FromSeconds(30)
        );
        Assert.Null(device.Decide(Issued, ValueSite, Day).Messages.Only<DeviceSetPoint>().Curve);
        Assert.Equal(Curve, When(ref device, day => day.Decide(Issued, Site, Day)).Messages.Only<DeviceSetPoint>().Curve);
        Assert.Empty(device.Clear(Site, Day, null, soon).Messages);
        Assert.Empty(device.Clear(Site, Day, new(10), Day.Interval(1).Start).Messages);

        Assert.Equal(
            new("site", Day.Start, Day.Interval(1).Start, new(800)),
            When(ref device, day => day.Clear(Site, Day, new(10), soon)).Messages.Only<DeviceSetPoint>()
        );
        Assert.Empty(device.Clear(Site, Day, new(99), soon).Messages);
    }

    private static Decision Decide(DayPrices prices, PriceState? state, OperatorControl? control = null)
    {
        var day = new DispatchDay().FoldAll([
            Opening(Site, July1),
            new RealTimeErrorsEstimated("site", July1, [default], "", Day.Start),
            new TelemetryNoted(0, new(500), Day.Start) { Control = control },
        ]);
        var forecast = new RealTimeForecastIssued(
            "site",
            Day.Interval(0),
            [new(48, default)],
            [new(48, new(30))],
            "",
            Day.Start
        )
        {
            State = state,
        };
        return day.Decide(forecast, new(Planners.For, null, prices));
    }
}
