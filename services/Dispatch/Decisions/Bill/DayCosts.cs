using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Dispatch.Decisions;

/// <summary>What a step's cost curve follows from. Power is in kW at the meter, with the battery idle.</summary>
/// <param name="Price">What its energy is expected to settle at, in USD/MWh.</param>
/// <param name="ImportAboveKw">The meter above which the step's demand window imports.</param>
/// <param name="AwardKw">The meter at which its settlement period meets the award; null if that is not known.</param>
internal readonly record struct StepFacts(
    int Step,
    double NetLoadKw,
    double Price,
    double ImportAboveKw,
    double? AwardKw
);

/// <summary>
/// What the battery's power costs a site on one day and the next, beside the price and wear. Nothing in it changes.
/// </summary>
internal sealed class DayCosts
{
    // Dearer than any demand charge, in USD/kW.
    private const double ImportLimitUsdPerKw = 200;

    private readonly double[] _importUsdPerMwh;

    public DayCosts(Site site, MarketDay day, NetLoadModel? model, UsageCarried carried)
    {
        (Site, Day, Profile) = (site, day, new(site.Market, day.Date, model));
        (Scenarios, _importUsdPerMwh) = (new(Profile, PeakCosts.WindowOf(site)), new double[Profile.Steps]);
        if (site.BatteryInUse is not { } battery)
            return;
        Budget = battery.AllowanceKwhPerDay is { } allowance
            ? new(allowance, carried.BalanceKwh.ToDouble(), day)
            : null;
        if (site is { HasLoad: true, Grid.ImportLimitKw: { } limit } && model is not null)
        {
            var kw = limit.ToDouble();
            Charges =
            [
                new(
                    [.. Enumerable.Repeat(true, Profile.Steps)],
                    kw,
                    new(kw, kw),
                    _ => (1, 1),
                    x => x * ImportLimitUsdPerKw
                ),
            ];
        }

        if (site.Tariff is not { } tariff)
            return;
        foreach (var month in ((LocalDate[])[day.Date.StartOfMonth, day.Date.PlusDays(1).StartOfMonth]).Distinct())
        {
            var forecast = new MonthForecast(site, day.Date, month, Profile, carried);
            Charges = Charges.AddRange(
                forecast.DemandCharges(BatteryModel.ByInterval(battery, site.Market), Scenarios)
            );
            var rates = forecast.EnergyUsdPerMwh();
            for (var step = 0; step < Profile.Steps && tariff.Energy is { } energy; step++)
            {
                if (Profile[step] is var (date, _, hour, _) && date.StartOfMonth == month)
                    _importUsdPerMwh[step] = Math.Round(rates[energy.PeriodAt(date, hour)], 2);
            }
        }
    }

    public Site Site { get; }

    public MarketDay Day { get; }

    public NetLoadProfile Profile { get; }

    public NetLoadScenarios Scenarios { get; }

    public CycleBudget? Budget { get; }

    public ImmutableArray<DemandCharge> Charges { get; } = [];

    /// <summary>Those of the day's own month.</summary>
    public ImmutableArray<PeakTarget> Targets =>
        [
            .. from charge in Charges
            where charge.Month == Day.Date.StartOfMonth
            select new PeakTarget(
                charge.Period,
                Kilowatts.Round(Math.Max(charge.ReachedKw, Math.Round(charge.TargetKw, 1))),
                Kilowatts.Round(charge.ReachedKw),
                (decimal)Math.Round(charge.UsdPerKw, 2)
            ),
        ];

    /// <summary>The lowest target that a step counts towards; infinite if there is none.</summary>
    /// <param name="targetsKw">By charge.</param>
    public double LowestKw(int step, double[] targetsKw)
    {
        var (within, lowest) = (Math.Min(step, Profile.Steps - 1), double.PositiveInfinity);
        for (var i = 0; i < targetsKw.Length; i++)
            lowest = Charges[i].Counts[within] ? Math.Min(lowest, targetsKw[i]) : lowest;
        return lowest;
    }

    public double ImportUsdPerMwh(int step) => _importUsdPerMwh[Math.Min(step, _importUsdPerMwh.Length - 1)];

    /// <summary>
    /// The export beyond which generation is worth nothing or may not flow; null if the site does not curtail.
    /// </summary>
    public double? ExportLimitKw(in StepFacts step)
    {
        var deviation = step.AwardKw is null ? 0 : Site.Market.DeviationUsdPerMwh.ToDouble();
        var (grid, awarded) = (Site.Grid?.ExportLimitKw?.ToDouble(), Math.Max(0, -step.AwardKw ?? 0));
        return !Site.Curtails ? null
            : step.Price + deviation < 0 ? 0
            : step.Price - deviation < 0 ? Math.Min(awarded, grid ?? awarded)
            : grid;
    }

    /// <summary>All but the peaks, which tie steps together.</summary>
    public CostCurve CurveOf(in StepFacts step)
    {
        var (curve, netLoadKw) = (new CostCurve(), step.NetLoadKw);
        curve.AddSlopeAbove(step.ImportAboveKw - netLoadKw, ImportUsdPerMwh(step.Step));
        curve.AddSlopeBelow(0, -Budget?.UsdPerMwh ?? 0);
        if (step.AwardKw is { } awardKw && Site.Market.DeviationUsdPerMwh.ToDouble() is > 0 and var deviation)
        {
            curve.AddSlope(-deviation);
            curve.AddSlopeAbove(awardKw - netLoadKw, 2 * deviation);
        }

        if (ExportLimitKw(step) is { } limitKw)
        {
            // Under the limit, charging takes what would have been curtailed, and discharging only curtails more.
            var bendKw = -limitKw - netLoadKw;
            curve.AddSlopeBelow(bendKw, -step.Price - curve.Slope(bendKw - 1e-3, bendKw));
            curve.Limit(leastKw: bendKw);
        }

        return curve;
    }
}
