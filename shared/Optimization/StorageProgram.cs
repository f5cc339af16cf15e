using System.Numerics;
using System.Runtime.CompilerServices;

namespace Kilobid.Optimization;

/// <summary>
/// The linear program behind every plan: minimise Σ (f(c) + f(−d)) τ within each step's limits on power and stored
/// energy, where f is the step's cost curve of battery power, piecewise linear and zero at idle.
/// </summary>
/// <remarks>
/// Each side of f is convex by itself, and c and d climb their own sides. So a step charges and discharges at once for
/// as long as the next kWh stored (slope / η_c) costs less than the next one released fetches (slope × η_d), as at a
/// negative price. The cost counts both, and the plan nets them.
/// </remarks>
public sealed class StorageProgram(BatteryModel battery)
{
    private StepRun[] _runs = [];
    private bool[] _startsRun = [];

    public BatteryModel Battery { get; } = battery;

    /// <summary>May lie outside the energy limits; the plan then returns as fast as it can.</summary>
    public double StartKwh { get; private set; }

    /// <summary>Where the plan is to end, or null to end anywhere.</summary>
    public double? EndKwh { get; init; }

    public int Length { get; private set; }

    /// <summary>Each run lies at the index of its first step. The entries between them mean nothing.</summary>
    internal ReadOnlySpan<StepRun> Runs => _runs.AsSpan(0, Length);

    internal List<Bend> Bends { get; } = [];

    /// <summary>Over all steps: one on each side of idle, and one for each bend.</summary>
    internal int MostSegments { get; private set; }

    public StepRange this[int step] => this[step..(step + 1)];

    public StepRange this[Range steps]
    {
        get
        {
            var (first, count) = steps.GetOffsetAndLength(Length);
            SplitAt(first);
            SplitAt(first + count);
            return new(_runs.AsSpan(first, count), this, first);
        }
    }

    /// <summary>Starts over in the same memory, with straight curves and the battery's own limits.</summary>
    /// <param name="slopes">One for each step, in USD/MWh.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)] // Vector<T> is not compiled ahead of time.
    public void Reset(double startKwh, ReadOnlySpan<double> slopes)
    {
        PlanningException.ThrowUnless(double.IsFinite(startKwh), "stored energy", 0);
        PlanningException.ThrowUnless(double.IsFinite(EndKwh ?? 0), "stored energy", slopes.Length);
        if (_runs.Length < slopes.Length)
            (_runs, _startsRun) = (new StepRun[slopes.Length], new bool[slopes.Length]);
        (StartKwh, Length, MostSegments) = (startKwh, slopes.Length, 2 * slopes.Length);
        _startsRun.AsSpan().Clear();
        Bends.Clear();

        Limits power = new(-Battery.PowerKw, Battery.ChargePowerKw);
        Limits energy = new(Battery.FloorKwh, Battery.CeilingKwh);
        for (var (first, end) = (0, 1); first < slopes.Length; first = end++)
        {
            var slope = slopes[first];
            PlanningException.ThrowUnless(double.IsFinite(slope), "cost", first);
            while (end + Vector<double>.Count <= slopes.Length && Vector.Create(slopes[end..]) == Vector.Create(slope))
                end += Vector<double>.Count;
            while (end < slopes.Length && slopes[end] == slope)
                end++;
            _runs[first] = new(slope, slope, power, energy, end - first);
            _startsRun[first] = true;
        }
    }

    /// <summary>Limits each step's power, and the energy at its start and at its end.</summary>
    public void Keep(ReadOnlySpan<StepLimits> steps)
    {
        for (var step = 0; step < steps.Length; step++)
        {
            steps[step].AddTo(this[step]);
            if (step > 0)
                this[step - 1].LimitEnergy(steps[step].FloorKwh, steps[step].CeilingKwh);
        }
    }

    /// <returns>The bend's index. Neighbours that get the same bend share it, so they stay equal.</returns>
    internal int AddBend(Bend bend, int steps)
    {
        MostSegments += steps;
        if (Bends.Count == 0 || Bends[^1] != bend)
            Bends.Add(bend);
        return Bends.Count - 1;
    }

    private void SplitAt(int step)
    {
        if (step == Length || _startsRun[step])
            return;
        var first = step - 1;
        while (!_startsRun[first])
            first--;
        _runs[step] = _runs[first] with { Steps = first + _runs[first].Steps - step };
        _runs[first].Steps = step - first;
        _startsRun[step] = true;
    }
}
