using Kilobid.Optimization;

namespace Kilobid.Dispatch.Decisions;

/// <param name="PurchaseKw">Net-load forecast + margin + set-point.</param>
/// <param name="ShortfallKw">How far beyond a grid limit that is planned.</param>
/// <param name="Offer">What stands behind the set-point, if it came from a price model.</param>
internal readonly record struct SetPointChoice(
    Kilowatts SetPointKw,
    double PurchaseKw,
    double ShortfallKw,
    Offer? Offer
);

/// <param name="ExpectedUsdPerMwh">The price at which the curve gives the set-point.</param>
internal readonly record struct Offer(OfferCurve Curve, UsdPerMwh ExpectedUsdPerMwh, UsdPerMwh WorthUsdPerMwh);

/// <summary>What is known of prices as an interval begins, and where the worth that follows from it is kept.</summary>
internal readonly record struct PriceView(WorthBasis Basis, PriceState State, WorthTables Tables);

/// <summary>What stored energy is worth to the rest of a plan, in USD/MWh, and the prices at which to act on it.</summary>
/// <param name="Next">Of one more kWh; null if there is no room for it.</param>
/// <param name="Last">Of the last kWh held; null if there is none above the floor.</param>
internal readonly record struct EnergyWorth(double? Next, double? Last, double? ChargeBelow, double? DischargeAbove);

/// <summary>Chooses the set-points of one site and day, by the site's strategy.</summary>
internal sealed class Dispatcher
{
    private readonly Site _site;
    private readonly MarketDay _day;
    private readonly BatteryModel? _battery;
    private readonly GridLimits _grid;
    private readonly ImmutableArray<HourAward> _award;
    private readonly PowerRange[] _bands;
    private readonly PowerRange[] _room;
    private readonly double[] _planKw;
    private StorageProgram? _program;
    private int _steps;

    /// <param name="errors">Of the net-load forecast, by lead; empty for no margin.</param>
    /// <param name="award">By hour; empty if there is none.</param>
    public Dispatcher(Site site, MarketDay day, ImmutableArray<ForecastError> errors, ImmutableArray<HourAward> award)
    {
        (_site, _day, _award, _grid) = (site, day, award, new(site.Grid));
        _battery = site.BatteryInUse is { } battery ? BatteryModel.ByInterval(battery, site.Market) : null;
        _planKw = new double[site.Method.Horizon];
        _room = _grid.Exist ? new PowerRange[site.Method.Horizon] : [];

        // Without a grid limit the margin cannot move the battery, and only the first step's is recorded.
        _bands = new PowerRange[Math.Max(1, _room.Length)];
        var chance = new ChanceConstraint(site.Method);
        for (var lead = 0; lead < _bands.Length && !errors.IsEmpty; lead++)
            _bands[lead] = chance.Band(errors[Math.Min(lead, errors.Length - 1)]);
    }

    /// <summary>A backtest has no use for the later steps of an energy-value plan, which cost more than the first.</summary>
    public bool PlansAhead { get; set; } = true;

    /// <summary>The plan behind the last choice, from its set-point on.</summary>
    public ReadOnlySpan<double> PlanKw => _planKw.AsSpan(0, _steps);

    /// <param name="netLoadKw">The forecast for each step of the horizon, as are the prices.</param>
    /// <param name="view">Without one, energy-value is the receding horizon.</param>
    /// <exception cref="PlanningException">The planner has no answer to trust.</exception>
    public SetPointChoice Choose(
        int interval,
        double storedKwh,
        ReadOnlySpan<double> netLoadKw,
        ReadOnlySpan<double> prices,
        IPlanner planner,
        PriceView? view = null
    )
    {
        _steps = Math.Min(netLoadKw.Length, _planKw.Length);
        var plan = _planKw.AsSpan(0, _steps);
        var room = _room.AsSpan(0, Math.Min(_steps, _room.Length));
        for (var step = 0; step < room.Length; step++)
            room[step] = _grid.Room(netLoadKw[step], _bands[step]);

        Offer? offer = null;
        if (_battery is null)
            plan.Clear();
        else if (view is { } known)
            offer = ByWorth(_battery, interval, storedKwh, known, _battery.Range(storedKwh, room));
        else if (_site.Method.Strategy != Strategy.DayAheadSchedule)
            planner.Solve((_program ??= new(_battery)).ForArbitrage(storedKwh, prices[.._steps], room), plan);
        else
            FollowSchedule(_battery, interval, storedKwh, room, plan);

        var setPoint = Kilowatts.TowardIdle(plan[0]);
        var expectedKw = netLoadKw[0] + setPoint.ToDouble();
        return new(setPoint, expectedKw + _bands[0].MostKw, _grid.Shortfall(expectedKw, _bands[0]), offer);
    }

    /// <summary>The slope of the best cost of all steps but the first, on each side of the stored energy.</summary>
    public EnergyWorth Worth(double storedKwh, double[] netLoadKw, double[] prices, IPlanner planner)
    {
        if (_battery is not { } battery)
            return default;
        var steps = Math.Min(prices.Length, _planKw.Length);
        PowerRange[] room =
        [
            .. Enumerable
                .Range(1, Math.Max(0, Math.Min(steps, _room.Length) - 1))
                .Select(step => _grid.Room(netLoadKw[step], _bands[step])),
        ];
        var (kept, nudge) = (storedKwh * battery.Retention, battery.CapacityKwh / 10_000);
        var program = new StorageProgram(battery);
        double Cost(double kwh) =>
            steps < 2
                ? 0
                : planner
                    .Solve(program.ForArbitrage(kwh, prices.AsSpan(1..steps), room), new double[steps - 1])
                    .CostUsd;
        double? next = kept + nudge <= battery.CeilingKwh ? 1000 * (Cost(kept) - Cost(kept + nudge)) / nudge : null;
        double? last = kept - nudge >= battery.FloorKwh ? 1000 * (Cost(kept - nudge) - Cost(kept)) / nudge : null;
        return new(
            next,
            last,
            next * battery.ChargeEfficiency,
            (last / battery.DischargeEfficiency) + battery.WearUsdPerMwh
        );
    }

    /// <summary>A step of an older plan, cut to what the battery can do from the energy that it really has.</summary>
    public Kilowatts CarryOn(Kilowatts planned, double storedKwh) =>
        _battery is null ? default : Kilowatts.TowardIdle(WithinLimits(_battery, planned.ToDouble(), storedKwh));

    /// <summary>An operator's set-point, cut as far as idle where it would cross the rating or an energy limit.</summary>
    public Kilowatts ByHand(Kilowatts asked, double storedKwh) =>
        _site.Battery is not { PowerKw.Value: > 0 } battery
            ? default
            : new(
                Math.Clamp(
                    Kilowatts
                        .TowardIdle(
                            WithinLimits(BatteryModel.ByInterval(battery, _site.Market), asked.ToDouble(), storedKwh)
                        )
                        .Value,
                    Math.Min(0, asked.Value),
                    Math.Max(0, asked.Value)
                )
            );

    private Offer ByWorth(BatteryModel battery, int interval, double storedKwh, PriceView view, PowerRange range)
    {
        var (basis, state, tables) = view;
        lock (tables)
        {
            var followsCurve = _site.Method.PriceTiming == PriceTiming.Current;
            var offers = new Offers(battery, tables.For(basis, BatteryShape.Of(battery), followsCurve));
            var (curve, expected) = (
                offers.Curve(interval, state, storedKwh, range),
                offers.ExpectedPrice(interval, state)
            );
            _planKw[0] = curve.Clear(expected).ToDouble();
            _steps = offers.Plan(interval, state, storedKwh, _room, _planKw.AsSpan(0, PlansAhead ? _steps : 1));
            return new(curve, expected, UsdPerMwh.Round(Math.Round(offers.Worth(interval, state, storedKwh), 2)));
        }
    }

    // The set-point gives way to the grid limits and then to the energy limits. Later steps show the schedule as it stands.
    private void FollowSchedule(
        BatteryModel battery,
        int interval,
        double storedKwh,
        ReadOnlySpan<PowerRange> room,
        Span<double> plan
    )
    {
        for (var step = 0; step < plan.Length;)
        {
            var hour = _day.HourOf(interval + step);
            var end = Math.Min(plan.Length, ((hour + 1) * _site.Market.IntervalsPerHour) - interval);
            plan[step..end].Fill(hour < _award.Length ? _award[hour].BatteryKw.ToDouble() : 0);
            step = end;
        }

        if (!room.IsEmpty)
            plan[0] = Math.Clamp(plan[0], room[0].LeastKw, room[0].MostKw);
        plan[0] = WithinLimits(battery, plan[0], storedKwh);
    }

    private static double WithinLimits(BatteryModel battery, double kw, double storedKwh) =>
        battery.Limit(kw, storedKwh, battery.FloorKwh, battery.CeilingKwh);
}
