namespace Kilobid.Optimization;

/// <summary>
/// Some steps of a program, for a concern to add to their cost curve or tighten their limits. Power is the battery's,
/// charging positive. A slope is what one more kW costs, in USD/MWh.
/// </summary>
/// <remarks>Where two limits leave nothing between them the earlier holds, at its end nearest to the later.</remarks>
public readonly ref struct StepRange
{
    private readonly Span<StepRun> _runs;
    private readonly StorageProgram _program;
    private readonly int _first;

    internal StepRange(Span<StepRun> runs, StorageProgram program, int first)
    {
        _runs = runs;
        (_program, _first) = (program, first);
    }

    public void AddSlope(double slope) => Add(0, slope, slope);

    /// <summary>The slope must not be negative, unless it starts at idle.</summary>
    public void AddSlopeAbove(double kw, double slope) => Add(kw, 0, slope);

    /// <summary>The slope must not be positive, unless it ends at idle. A cost on discharge is negative.</summary>
    public void AddSlopeBelow(double kw, double slope) => Add(kw, slope, 0);

    public void LimitPower(double leastKw = double.NegativeInfinity, double mostKw = double.PositiveInfinity)
    {
        PlanningException.ThrowUnless(leastKw <= mostKw, "power limit", _first, "a range");
        for (var i = 0; i < _runs.Length; i += _runs[i].Steps)
            _runs[i].PowerKw = _runs[i].PowerKw.Tighten(leastKw, mostKw);
    }

    /// <summary>Limits the energy that is stored at the end of each step.</summary>
    public void LimitEnergy(double floorKwh = double.NegativeInfinity, double ceilingKwh = double.PositiveInfinity)
    {
        PlanningException.ThrowUnless(floorKwh <= ceilingKwh, "energy limit", _first, "a range");
        for (var i = 0; i < _runs.Length; i += _runs[i].Steps)
            _runs[i].EnergyKwh = _runs[i].EnergyKwh.Tighten(floorKwh, ceilingKwh);
    }

    private void Add(double kw, double below, double above)
    {
        PlanningException.ThrowUnless(double.IsFinite(kw + below + above), "cost", _first);
        PlanningException.ThrowUnless(kw == 0 || below <= above, "cost", _first, "convex");
        for (var i = 0; i < _runs.Length; i += _runs[i].Steps)
        {
            ref var run = ref _runs[i];
            run.ChargeSlope += kw > 0 ? below : above;
            run.DischargeSlope += kw < 0 ? above : below;
            if (kw != 0)
                run.LastBend = _program.AddBend(new(kw, above - below, run.LastBend), run.Steps);
        }
    }
}
