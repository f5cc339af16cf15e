using System.Runtime.CompilerServices;

namespace Kilobid.Optimization;

/// <summary>A run in terms of stored energy, with limits that can be met.</summary>
internal struct Stage
{
    public int Steps;

    /// <summary>Where its segments are: those that discharge, then those that charge, each from idle outward.</summary>
    public int First;
    public int FirstCharging;
    public int End;

    /// <summary>The limits on each step's change in stored energy.</summary>
    public double LeastKwh;
    public double MostKwh;

    /// <summary>The limits on stored energy at the stage's end.</summary>
    public double FloorKwh;
    public double CeilingKwh;
}

/// <summary>A straight part of a cost curve.</summary>
internal struct Segment
{
    /// <summary>In USD per MWh stored.</summary>
    public double Worth;

    /// <summary>The limits on what it adds to the store in each step; negative if it discharges.</summary>
    public double LeastKwh;
    public double MostKwh;

    /// <summary>From the least to the most, over all the steps of its stage.</summary>
    public double WidthKwh;

    /// <summary>The exact planner's: below the lowest, stored energy is worth more; above the highest, less.</summary>
    public double LowestLevelKwh;
    public double HighestLevelKwh;
    public int Place;
}

/// <summary>
/// Lays a program out so that it always has a plan. Going forward through the energy that the battery could hold, it
/// eases only what cannot be met, so earlier steps are served first. Within a step, a power limit that forces the
/// battery to move gives way only at the battery's own floor and ceiling; the step's energy limits give way to its
/// power limits; and the end gives way to all of them.
/// </summary>
internal sealed class Stages
{
    private Stage[] _stages = [];
    private Segment[] _segments = [];
    private int _count;

    public ReadOnlySpan<Stage> Laid => _stages.AsSpan(0, _count);

    public Span<Segment> Segments => _segments;

    public double MissedEndKwh { get; private set; }

    /// <param name="merge">Join equal steps, where limits at the end of the run then hold all through it.</param>
    public ReadOnlySpan<Stage> Lay(StorageProgram program, bool merge)
    {
        var battery = program.Battery;
        var runs = program.Runs;
        if (_stages.Length < program.Length)
            _stages = new Stage[program.Length];
        if (_segments.Length < program.MostSegments)
            _segments = new Segment[program.MostSegments];
        merge &= battery.Retention == 1;

        var (lowest, highest) = (program.StartKwh, program.StartKwh);
        var (count, segments, first, end) = (0, 0, 0, 0);
        for (var step = 0; step < runs.Length;)
        {
            if (step == end)
            {
                (first, end) = (step, step + runs[step].Steps);
                while (merge && end < runs.Length && runs[end].IsLike(runs[first]))
                    end += runs[end].Steps;
            }

            ref readonly var run = ref runs[first];
            var ((leastKw, mostKw), (floor, ceiling)) = (run.PowerKw, run.EnergyKwh);
            (lowest, highest) = (lowest * battery.Retention, highest * battery.Retention);
            var steps = merge && leastKw <= 0 && mostKw >= 0 && lowest >= floor && highest <= ceiling ? end - step : 1;

            var mostIn = Fast.Max(0, mostKw) * battery.KwhInPerKw;
            var mostOut = Fast.Max(0, -leastKw) * battery.KwhOutPerKw;
            var leastIn = Fast.Max(0, Fast.Min(leastKw * battery.KwhInPerKw, battery.CeilingKwh - lowest));
            var leastOut = Fast.Max(0, Fast.Min(-mostKw * battery.KwhOutPerKw, highest - battery.FloorKwh));
            ref var stage = ref _stages[count++];
            stage.Steps = steps;
            stage.LeastKwh = leastIn - mostOut;
            stage.MostKwh = mostIn - leastOut;
            stage.First = segments;
            stage.FirstCharging = segments = LaySide(program, run, steps, charges: false, leastOut, mostOut, segments);
            stage.End = segments = LaySide(program, run, steps, charges: true, leastIn, mostIn, segments);

            lowest += steps * stage.LeastKwh;
            highest += steps * stage.MostKwh;
            stage.FloorKwh = Fast.Min(floor, highest);
            stage.CeilingKwh = Fast.Max(ceiling, lowest);
            (lowest, highest) = (Fast.Max(lowest, stage.FloorKwh), Fast.Min(highest, stage.CeilingKwh));
            step += steps;
        }

        _count = count;
        MissedEndKwh = 0;
        if (program.EndKwh is { } target && count > 0)
        {
            var reached = Fast.Clamp(target, lowest, highest);
            _stages[count - 1].FloorKwh = _stages[count - 1].CeilingKwh = reached;
            MissedEndKwh = reached - target;
        }

        return Laid;
    }

    // Walks from idle outward, bend by bend, in kWh a step. Returns where the side's segments end.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int LaySide(
        StorageProgram program,
        in StepRun run,
        int steps,
        bool charges,
        double least,
        double most,
        int at
    )
    {
        var battery = program.Battery;
        var (from, slope) = (0.0, charges ? run.ChargeSlope : run.DischargeSlope);
        do
        {
            var (to, rise) = (most, 0.0);
            for (var i = run.LastBend; i >= 0; i = program.Bends[i].Previous)
            {
                var bend = program.Bends[i].Kw * (charges ? battery.KwhInPerKw : -battery.KwhOutPerKw);
                if (bend > from && bend <= to)
                    (to, rise) = (bend, program.Bends[i].Rise + (bend == to ? rise : 0));
            }

            ref var segment = ref _segments[at++];
            var (forced, whole) = (Fast.Clamp(least - from, 0, to - from), to - from);
            segment.Worth = charges ? slope / battery.ChargeEfficiency : slope * battery.DischargeEfficiency;
            segment.LeastKwh = charges ? forced : -whole;
            segment.MostKwh = charges ? whole : -forced;
            segment.WidthKwh = steps * (whole - forced);
            (from, slope) = (to, charges ? slope + rise : slope - rise);
        } while (from < most);
        return at;
    }
}
