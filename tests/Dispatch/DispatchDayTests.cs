using Kilobid.Dispatch.Decisions;
using Kilobid.Optimization;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IDispatchEvent>;

namespace Kilobid.Tests.Dispatch;

public sealed class DispatchDayTests
{
    private const int Noon = 144;

    private static readonly MarketDay Today = NewYork.Day(July1);
    private static readonly DispatchAids Aids = new(Planners.For);
    private static readonly RealTimeErrorsEstimated Errors = new(
        "site",
        July1,
        [new(new(20), default)],
        "test",
        default
    );

    private DispatchDay _day = Ready(BatterySite);

    [Fact]
    public void Fault_4_dispatch_late_in_an_interval_is_for_that_interval()
    {
        _day = Ready(BatterySite with { Battery = PaperBattery with { PowerKw = new(800), ChargeEfficiency = 1 } });
        var now = At("2019-07-01T18:00Z") + Duration.FromSeconds(220);
        var interval = NewYork.IntervalAt(now);
        When(ref _day, day =>
            day.Decide(new TelemetryReported("site", interval, new(900 - (1000 / 12m)), now, null, now), Aids)
        );

        var setPoint = When(ref _day, day => day.Decide(Forecast(interval.Index, -10, -20), Aids))
            .Messages.Only<SetPointIssued>();
        Assert.Equal([new(200), new Kilowatts(800)], setPoint.PlanKw.Values());
        Assert.Equal(
            (At("2019-07-01T18:00Z"), new Kilowatts(200), At("2019-07-01T18:05Z")),
            (setPoint.Interval.Start, setPoint.SetPointKw, setPoint.ExpiresAt)
        );
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void Fault_12_a_forecast_that_is_not_finite_cannot_become_a_message_and_the_next_dispatch_runs(double bad)
    {
        var refusal = Assert.Throws<InputException>(() =>
            RunLengths.Pack(
                "load forecast",
                At("2019-07-01T10:00Z"),
                NewYork.IntervalLength,
                [400, bad, 400],
                Kilowatts.Round
            )
        );
        Assert.Contains("load forecast for 2019-07-01T10:05Z", refusal.Message);
        Assert.Equal(new(-1000), Step(Noon, 500, Forecast(Noon, 90, 10)).SetPointKw);
    }

    [Fact]
    public void Fault_17_failed_solves_are_recorded_and_the_last_good_plan_runs_out()
    {
        var stored = 100 + (500 / 12m);
        Assert.Equal(new(-500), Step(Noon, stored, Forecast(Noon, [.. Repeat(30.0, 11), 33])).PlanKw[^1].Value);

        var broken = new DispatchAids(_ => new BrokenPlanner());
        var setPoints = Enumerable
            .Range(Noon + 1, 12)
            .Select(index => Step(index, stored, Forecast(index, 30), broken))
            .ToArray();
        Assert.All(setPoints, setPoint => Assert.Equal(FallbackCause.PlanningFailed, setPoint.Fallback!.Cause));
        Assert.Equal([.. Repeat(0m, 10), -500, 0], setPoints.Select(setPoint => setPoint.SetPointKw.Value));
        Assert.Equal(
            (At("2019-07-01T17:00Z"), FallbackAction.Idle),
            (setPoints[^1].Interval.Start, setPoints[^1].Fallback!.Action)
        );
    }

    [Fact]
    public void The_planned_purchase_is_forecast_plus_margin_plus_set_point() =>
        Assert.Equal(new(400 + 20 - 1000), Step(Noon, 500, Forecast(Noon, 90, 10)).PlannedPurchaseKw);

    [Fact]
    public void An_export_limit_holds_the_battery_back_and_an_import_limit_that_it_cannot_keep_is_reported()
    {
        _day = Ready(BatterySite with { Grid = new(new(300), new(100)) });
        Assert.Equal((new Kilowatts(-520), default(Kilowatts)), Outcome(Step(Noon, 800, Forecast(Noon, 90, 10))));
        Assert.Equal((new Kilowatts(-60), new Kilowatts(60)), Outcome(Step(Noon + 1, 105, Forecast(Noon + 1, 10, 90))));

        static (Kilowatts, Kilowatts) Outcome(SetPointIssued issued) => (issued.SetPointKw, issued.ShortfallKw);
    }

    [Fact]
    public void Any_order_and_repetition_of_the_inputs_gives_the_one_set_point()
    {
        var site = BatterySite.Using(m => m with { Strategy = Strategy.DayAheadSchedule });
        Func<DispatchDay, Decision>[] inputs =
        [
            day => day.Decide(Opening(site, July1), Aids),
            day => day.Decide(Errors, Aids),
            day =>
                day.Decide(
                    new AwardPublished("site", July1, [.. Repeat(new HourAward(default, new(300)), 24)], default),
                    Aids
                ),
            day => day.Decide(Telemetry(Noon, 500), Aids),
            day => day.Decide(Forecast(Noon, 30), Aids),
        ];
        Seeded.Check(100, random =>
        {
            var (day, order) = (new DispatchDay(), inputs.Concat(inputs).ToArray());
            random.Shuffle(order);
            var issued = order.SelectMany(input => When(ref day, input).Messages).ToArray();
            Assert.Equal(new(300), Assert.IsType<SetPointIssued>(Assert.Single(issued)).SetPointKw);
        });
    }

    [Fact]
    public void A_late_forecast_takes_the_last_good_plan_cut_to_the_energy_that_is_really_there()
    {
        Step(Noon, 500, Forecast(Noon, 90, 90, 10));
        When(ref _day, day => day.Decide(Telemetry(Noon + 1, 110), Aids));
        var setPoint = Overdue(Noon + 1);
        Assert.Equal(
            (new Kilowatts(-120), new Fallback(FallbackCause.LateForecast, FallbackAction.LastGoodPlan)),
            (setPoint.SetPointKw, setPoint.Fallback)
        );
        Assert.Empty(_day.Decide(Forecast(Noon + 1, 10), Aids).Events);
    }

    [Fact]
    public void Missing_or_old_telemetry_means_idle_whatever_was_planned()
    {
        Step(Noon, 500, Forecast(Noon, 90, 90, 90));
        var old = Telemetry(Noon + 2, 500) with { MeasuredAt = Today.Interval(Noon + 1).Start };
        SetPointIssued[] setPoints = [Overdue(Noon + 1), _day.Decide(old, Aids).Messages.Only<SetPointIssued>()];
        Assert.All(setPoints, setPoint =>
            Assert.Equal(
                (default, new(FallbackCause.StaleTelemetry, FallbackAction.Idle)),
                (setPoint.SetPointKw, setPoint.Fallback)
            )
        );
    }

    [Fact]
    public void With_no_award_the_receding_horizon_goes_on_and_a_schedule_idles()
    {
        var missed = new AwardMissed("site", July1, default);
        _day = _day.Fold(missed);
        Assert.Equal(new(-1000), Step(Noon, 500, Forecast(Noon, 90, 10)).SetPointKw);

        _day = Ready(BatterySite.Using(m => m with { Strategy = Strategy.DayAheadSchedule })).Fold(missed);
        Assert.Equal(new(FallbackCause.NoAward, FallbackAction.Idle), Step(Noon, 500, Forecast(Noon, 90, 10)).Fallback);
    }

    [Fact]
    public void Once_an_interval_has_gone_without_the_error_estimate_later_ones_do_not_wait_for_it()
    {
        _day = new DispatchDay().Fold(Opening(BatterySite, July1));
        When(ref _day, day => day.Decide(Telemetry(Noon, 500), Aids));
        Assert.Empty(When(ref _day, day => day.Decide(Forecast(Noon, 90, 10), Aids)).Messages);
        Assert.Equal(new(-1000), Overdue(Noon).SetPointKw);
        Assert.Equal(FallbackAction.NoMargin, Step(Noon + 1, 500, Forecast(Noon + 1, 90, 10)).Fallback!.Action);
    }

    private static DispatchDay Ready(Site site) => new DispatchDay().FoldAll([Opening(site, July1), Errors]);

    private static TelemetryReported Telemetry(int index, decimal storedKwh) =>
        new(
            "site",
            Today.Interval(index),
            new(storedKwh),
            Today.Interval(index).Start,
            null,
            Today.Interval(index).Start
        );

    private static RealTimeForecastIssued Forecast(int index, params double[] prices) =>
        new(
            "site",
            Today.Interval(index),
            [new(prices.Length, new(400))],
            RunLengths.Pack(prices.Select(UsdPerMwh.Round)),
            "test",
            default
        );

    private SetPointIssued Step(
        int index,
        decimal storedKwh,
        RealTimeForecastIssued forecast,
        DispatchAids? aids = null
    )
    {
        When(ref _day, day => day.Decide(Telemetry(index, storedKwh), aids ?? Aids));
        return When(ref _day, day => day.Decide(forecast, aids ?? Aids)).Messages.Only<SetPointIssued>();
    }

    private SetPointIssued Overdue(int index) =>
        When(ref _day, day => day.Decide(new SetPointOverdue("site", Today.Interval(index), default), Aids))
            .Messages.Only<SetPointIssued>();

    private sealed class BrokenPlanner : IPlanner
    {
        public PlanOutcome Solve(StorageProgram program, Span<double> planKw)
        {
            planKw.Fill(999);
            throw new PlanningException("Infeasible.");
        }
    }
}
