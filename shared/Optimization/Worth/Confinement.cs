using System.Runtime.CompilerServices;

namespace Kilobid.Optimization;

/// <summary>
/// What a step's limits on stored energy, and the move that it is forced to make, do to a row of worth.
/// </summary>
/// <remarks>
/// Energy that has to be there is worth at least what buying it costs, and energy that has to go at most what it
/// fetches. Those two stand in for infinite walls, which levels that lie partly within the limits would smear.
/// </remarks>
internal sealed class Confinement<T>(int levels)
    where T : struct, ILanes<T>
{
    // By level: the share of it that lies under the limits, and over them.
    private readonly float[] _under = new float[levels];
    private readonly float[] _over = new float[levels];
    private readonly float[] _row = new float[(3 * levels) + 1];
    private (int Lowest, int Highest) _within;
    private (int Whole, float Part) _shift;

    public bool Applies { get; private set; }

    public void Begin(in StepTerms terms)
    {
        Applies = terms is not { Forced: 0, Below: 0, Above: 0 };
        if (!Applies)
            return;
        var (floor, ceiling, shift) = (terms.Below * levels, (1 - terms.Above) * levels, terms.Forced * levels);
        for (var level = 0; level < levels; level++)
            (_under[level], _over[level]) = (Math.Clamp(floor - level, 0, 1), Math.Clamp(level + 1 - ceiling, 0, 1));
        _within = (Math.Clamp((int)floor, 0, levels - 1), Math.Clamp((int)Math.Ceiling(ceiling) - 1, 0, levels - 1));
        _shift = ((int)MathF.Floor(shift), shift - MathF.Floor(shift));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(ref float worth, float buy, float sell)
    {
        var dear = T.All(Math.Max(buy, Unsafe.Add(ref worth, _within.Lowest)));
        var cheap = T.All(Math.Min(sell, Unsafe.Add(ref worth, _within.Highest)));
        ref var row = ref _row[levels];
        for (var level = 0; level < levels; level += T.Count)
        {
            var here = T.Load(ref worth, level);
            var (under, over) = (T.Load(ref _under[0], level), T.Load(ref _over[0], level));
            (here + (under * (dear - here)) + (over * (cheap - here))).Store(ref row, level);
            dear.Store(ref row, level - levels);
            cheap.Store(ref row, level + levels);
        }

        for (var level = 0; level < levels; level += T.Count)
        {
            var (low, high) = (T.Load(ref row, level + _shift.Whole), T.Load(ref row, level + _shift.Whole + 1));
            (low + (T.All(_shift.Part) * (high - low))).Store(ref worth, level);
        }
    }
}
