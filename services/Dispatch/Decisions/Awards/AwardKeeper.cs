using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Dispatch.Decisions;

/// <summary>
/// Keeps a day's plans within its awards of regulation and reserves. Plans choose the battery's power, and the
/// set-point is that less what the awards deploy.
/// </summary>
/// <param name="site">As it is derated, if it is.</param>
internal sealed class AwardKeeper(Site site, MarketDay day, BatteryModel battery, DayAwards awards, MeterCosts? costs)
{
    private readonly AwardLimits _limits = new(site, day, battery, awards);
    private readonly GridLimits _grid = GridLimits.ForBattery(site);
    private (WorthTerms? Without, WorthTerms With)? _terms;
    private StepLimits[]? _outline;
    private StepLimits[] _steps = [];

    /// <summary>Whether the interval last begun cannot deliver its awards, whatever the battery does.</summary>
    public bool FallsShort { get; private set; }

    // On the usual net load, so that it holds all day.
    private StepLimits[] Outline =>
        _outline ??= _limits.Lay(0, interval => _grid.Room(UsualKw(interval) ?? 0, default));

    /// <summary>
    /// The power that an interval may run at. Its own awards come first, then getting ready for later ones. If its own
    /// are lost, only the later ones count.
    /// </summary>
    /// <param name="netLoadKw">The forecast for each step of the horizon; empty if there is none.</param>
    /// <param name="room">What the grid leaves the battery in those steps; empty if it has no limits.</param>
    public PowerRange Begin(
        int interval,
        double storedKwh,
        ReadOnlySpan<double> netLoadKw,
        ReadOnlySpan<PowerRange> room
    )
    {
        var (forecastKw, known) = (site.HasNetLoad ? netLoadKw.ToArray() : [], room.ToArray());
        double NetLoadKw(int at) =>
            at - interval < forecastKw.Length ? forecastKw[at - interval] : UsualKw(at) ?? forecastKw.LastOrDefault();
        PowerRange Room(int at) =>
            at - interval < known.Length ? known[at - interval] : _grid.Room(NetLoadKw(at), default);
        double UnderTargetKw(int at) => costs!.TargetKw(at) - NetLoadKw(at);

        _steps = _grid.Exist && site.HasNetLoad ? _limits.Lay(interval, Room) : Outline;
        var range = battery.Range(storedKwh, room);
        var own = _limits.Deliverable(interval, storedKwh, Room(interval), range);
        range = (own ?? range).Tighten(Ending(storedKwh, _steps[interval]));
        FallsShort = own is null;
        if (costs is null || costs.Day.Charges.IsEmpty || netLoadKw.IsEmpty)
            return range;

        // Waiting until the last moment would mean charging through a target peak.
        var early = Ending(storedKwh, _limits.Lay(interval, Room, UnderTargetKw)[interval]);
        return range with { LeastKw = range.Nearest(Math.Min(early.LeastKw, Math.Max(0, UnderTargetKw(interval)))) };
    }

    /// <summary>Limits the later steps of a program that starts with the interval last begun.</summary>
    public void AddTo(StorageProgram program, int interval)
    {
        for (var step = 1; step < Math.Min(program.Length, _steps.Length - interval); step++)
            _steps[interval + step].AddTo(program[step]);
    }

    /// <param name="without">What else bears on the worth of energy, if anything.</param>
    public WorthTerms Terms(WorthTerms? without)
    {
        if (_terms is not var (before, terms) || !ReferenceEquals(before, without))
        {
            var steps = Outline.Select((limits, i) => (without?.At(i) ?? StepTerms.Free).Within(limits, battery));
            _terms = (without, terms = new(site.Name, 1, [.. steps]));
        }
        return terms;
    }

    /// <summary>
    /// Turns the plan of the interval last begun into set-points, after bringing its later steps within their limits.
    /// </summary>
    /// <returns>The awards that go with the first, and the power that those deploy.</returns>
    public (ImmutableArray<HeldAward>? Awards, Kilowatts DeployedKw) ToSetPoints(
        int interval,
        double storedKwh,
        double netLoadKw,
        Span<double> planKw
    )
    {
        var (firstKw, kwh) = (Kilowatts.TowardIdle(planKw[0]), storedKwh);
        var held = FallsShort ? Fitting(interval, firstKw, storedKwh, netLoadKw) : _limits.AwardsIn(interval);
        var setPointKw = firstKw - Ancillary.Deployed(site, default, held);
        if (FallsShort)
        {
            setPointKw = Kilowatts.TowardIdle(battery.Rating.Nearest(setPointKw.ToDouble()));
            held = held.Within(site, HeadroomAt(setPointKw, firstKw, storedKwh, netLoadKw));
        }

        for (var step = 0; step < planKw.Length; step++)
        {
            if (step > 0 && interval + step < _steps.Length && _steps[interval + step] is var limits)
                planKw[step] = limits.Power.Tighten(Ending(kwh, limits)).Nearest(planKw[step]);
            kwh = battery.StoredAfter(kwh, planKw[step]);
            planKw[step] -= _limits.AskedIn(interval + step).DeployedKw;
        }

        planKw[0] = setPointKw.ToDouble();
        return (held, firstKw - setPointKw);
    }

    /// <summary>What a step of an older plan, which is a set-point, asked the battery to run at.</summary>
    public double PowerOf(int interval, Kilowatts setPointKw) =>
        setPointKw.ToDouble() + _limits.AskedIn(interval).DeployedKw;

    /// <summary>As much of an interval's awards as fits around a power.</summary>
    public ImmutableArray<HeldAward>? Fitting(int interval, Kilowatts kw, double storedKwh, double netLoadKw) =>
        _limits.AwardsIn(interval).Within(site, HeadroomAt(kw, kw, storedKwh, netLoadKw));

    private Headroom HeadroomAt(Kilowatts setPointKw, Kilowatts batteryKw, double storedKwh, double netLoadKw) =>
        Ancillary.HeadroomOf(
            site,
            setPointKw,
            Kilowatts.Round(netLoadKw),
            KilowattHours.Round(storedKwh),
            KilowattHours.Round(battery.StoredAfter(storedKwh, batteryKw.ToDouble()))
        );

    private PowerRange Ending(double storedKwh, StepLimits limits) =>
        _limits.Ending(storedKwh, limits.FloorKwh, limits.CeilingKwh);

    private double? UsualKw(int interval) =>
        costs?.Day.Profile is { } profile
            ? profile[Math.Min(interval / profile.IntervalsPerStep, profile.Steps - 1)].Usual.NetLoadKw
            : null;
}
