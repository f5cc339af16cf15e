namespace Kilobid.Optimization;

/// <summary>
/// Solves the storage program exactly, with no solver. A pass backward finds the levels of stored energy up to which
/// each segment is worth its cost; a pass forward moves towards them. It allocates nothing once it has seen a program
/// of the same size.
/// </summary>
internal sealed class ExactPlanner : IPlanner
{
    private readonly Stages _stages = new();
    private readonly WorthCurve _curve = new();

    public PlanOutcome Solve(StorageProgram program, Span<double> planKw)
    {
        var stages = _stages.Lay(program, merge: true);
        LookBack(program.Battery, stages);
        return new(GoForward(program.Battery, program.StartKwh, stages, planKw), _stages.MissedEndKwh);
    }

    private void LookBack(BatteryModel battery, ReadOnlySpan<Stage> stages)
    {
        _curve.Reset(stages[^1].FloorKwh, stages[^1].CeilingKwh);
        for (var i = stages.Length - 1; ; i--)
        {
            // From full discharge there are two ways up: discharge less, and charge more. Where charging is the
            // cheaper, the printed program does both at once.
            var segments = _stages.Segments[stages[i].First..stages[i].End];
            for (var next = 1; next < segments.Length; next++)
            {
                for (var j = next; j > 0 && IsCheaper(segments[j], segments[j - 1]); j--)
                    (segments[j], segments[j - 1]) = (segments[j - 1], segments[j]);
            }

            _curve.Mark(segments);
            if (i == 0)
                return;

            _curve.StepBack(stages[i], segments);
            if (battery.Retention != 1)
                _curve.UndoSelfDischarge(battery.Retention);
            _curve.Trim(stages[i - 1].FloorKwh, stages[i - 1].CeilingKwh);
        }
    }

    private double GoForward(BatteryModel battery, double storedKwh, ReadOnlySpan<Stage> stages, Span<double> planKw)
    {
        var cost = 0.0;
        foreach (ref readonly var stage in stages)
        {
            var segments = _stages.Segments[stage.First..stage.End];
            var (kept, leastChange) = (storedKwh * battery.Retention, stage.Steps * stage.LeastKwh);
            var (bottom, below, lowest, highest) = (kept + leastChange, 0.0, 0.0, 0.0);
            foreach (ref readonly var segment in segments)
            {
                lowest += Fast.Clamp(segment.LowestLevelKwh - bottom - below, 0, segment.WidthKwh);
                highest += Fast.Clamp(segment.HighestLevelKwh - bottom - below, 0, segment.WidthKwh);
                below += segment.WidthKwh;
            }

            var rise = Fast.Clamp(-leastChange, lowest, highest);
            var change = leastChange + rise;
            storedKwh = kept + change;
            cost += CostOf(rise, stage.Steps, segments);

            if (stage.Steps == 1)
                planKw[0] = battery.PowerFor(change);
            else if (change == 0)
                planKw[..stage.Steps].Clear();
            else
                Spread(battery, stage, segments, change, planKw[..stage.Steps]);
            planKw = planKw[stage.Steps..];
        }

        return cost / 1000;
    }

    private static double CostOf(double riseKwh, double steps, ReadOnlySpan<Segment> segments)
    {
        var cost = 0.0;
        foreach (ref readonly var segment in segments[..^1])
        {
            var taken = Fast.Min(riseKwh, segment.WidthKwh);
            cost += segment.Worth * ((steps * segment.LeastKwh) + taken);
            riseKwh -= taken;
        }

        return cost + (segments[^1].Worth * ((steps * segments[^1].LeastKwh) + riseKwh));
    }

    // The steps of a stage cost the same however they share its change, so long as all stay between the same two bends
    // in their cost. The early ones stay nearest to idle.
    private static void Spread(
        BatteryModel battery,
        in Stage stage,
        ReadOnlySpan<Segment> segments,
        double change,
        Span<double> planKw
    )
    {
        var (least, most, bend) = (stage.LeastKwh, stage.MostKwh, stage.LeastKwh);
        for (var i = 1; i < segments.Length; i++)
        {
            bend += segments[i - 1].MostKwh - segments[i - 1].LeastKwh;
            if (IsCheaper(segments[i - 1], segments[i]))
                (least, most) = change >= stage.Steps * bend ? (bend, most) : (least, Fast.Min(most, bend));
        }

        var calm = Fast.Clamp(0, least, most);
        var rest = change - (stage.Steps * calm);
        var busy = rest > 0 ? most : least;
        var busySteps = busy == calm ? 0 : (int)Fast.Clamp(rest / (busy - calm), 0, stage.Steps - 1);
        var partial = stage.Steps - 1 - busySteps;

        planKw.Fill(battery.PowerFor(calm));
        if (busySteps > 0)
            planKw[partial..].Fill(battery.PowerFor(busy));
        planKw[partial] = battery.PowerFor(calm + rest - (busySteps * (busy - calm)));
    }

    private static bool IsCheaper(in Segment one, in Segment other) =>
        one.Worth < other.Worth - WorthCurve.Tolerance(other.Worth);
}
