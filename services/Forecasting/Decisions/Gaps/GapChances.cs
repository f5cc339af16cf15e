using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using static Kilobid.Domain.PriceModel;

namespace Kilobid.Forecasting.Decisions;

/// <summary>The chances of the next bin, from the moves that were seen. A vector holds one value for each next bin.</summary>
internal static class GapChances
{
    // As many moves as this are added from the coarser estimate, so that a thin cell does not go astray.
    private const double ChancePrior = 20;
    private const float AdjustmentPrior = 8;
    private const float NeighbourWeight = 0.3f;

    /// <summary>By mean, last bin and next bin. Each leans on its last bin alone, and that on how common bins are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float[] Count(ReadOnlySpan<GapMove> moves)
    {
        var (common, byLast, byBoth) = (new double[Bins], new double[Bins * Bins], new double[MeanNodes * Bins * Bins]);
        for (var i = 0; i < moves.Length; i++)
        {
            ref readonly var move = ref moves[i];
            common[move.Bin] += move.Weight;
            if (!move.Follows)
                continue;
            var cell = (moves[i - 1].Bin * Bins) + move.Bin;
            byLast[cell] += move.Weight;
            byBoth[(move.Node * Bins * Bins) + cell] += move.Weight * (1 - move.Share);
            byBoth[((move.Node + 1) * Bins * Bins) + cell] += move.Weight * move.Share;
        }

        Lean(common, common, 0);
        Lean(byLast, common, 1);
        Lean(byBoth, byLast, ChancePrior);
        return Array.ConvertAll(byBoth, chance => (float)chance);
    }

    /// <summary>
    /// By class, group of last bins and next bin: how much more often it came than the chances and the earlier adjustments say.
    /// This is one round of iterative proportional fitting.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float[] Adjust(ReadOnlySpan<GapMove> moves, float[] chances)
    {
        var adjustments = new float[PriceShape.Classes * Groups * Bins];
        var (seen, due) = (new float[adjustments.Length], new float[adjustments.Length]);
        var chanceRows = MemoryMarshal.Cast<float, Vector512<float>>(chances.AsSpan());
        var adjustmentRows = MemoryMarshal.Cast<float, Vector512<float>>(adjustments.AsSpan());
        var dueRows = MemoryMarshal.Cast<float, Vector512<float>>(due.AsSpan());
        for (var adjustment = 0; adjustment < PriceShape.Adjustments; adjustment++)
        {
            for (var i = 1; i < moves.Length; i++)
            {
                ref readonly var move = ref moves[i];
                if (!move.Follows)
                    continue;
                var (last, group) = (moves[i - 1].Bin, moves[i - 1].Bin / BinsPerGroup);
                var low = chanceRows[(move.Node * Bins) + last];
                var odds = low + (move.Share * (chanceRows[((move.Node + 1) * Bins) + last] - low));
                for (var earlier = 0; earlier < adjustment; earlier++)
                    odds *= adjustmentRows[(move.Classes[earlier] * Groups) + group];
                var row = (move.Classes[adjustment] * Groups) + group;
                dueRows[row] += odds * (move.Weight / Total(odds));
                seen[(row * Bins) + move.Bin] += move.Weight;
            }

            for (var i = 0; i < adjustments.Length; i++)
                adjustments[i] = (Near(seen, i) + AdjustmentPrior) / (Near(due, i) + AdjustmentPrior);
        }

        return adjustments;
    }

    private static void Lean(double[] counts, double[] prior, double weight)
    {
        for (var row = 0; row < counts.Length; row += Bins)
        {
            var total = weight;
            for (var i = row; i < row + Bins; i++)
                total += counts[i];
            for (var i = row; i < row + Bins; i++)
                counts[i] = (counts[i] + (weight * prior[i % prior.Length])) / total;
        }
    }

    private static float Near(float[] counts, int i) =>
        counts[i] + (NeighbourWeight * (counts[i % Bins == 0 ? i : i - 1] + counts[i % Bins == Bins - 1 ? i : i + 1]));

    // In a fixed order: that of Vector512.Sum is the processor's.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Total(Vector512<float> values)
    {
        var eight = values.GetLower() + values.GetUpper();
        var four = eight.GetLower() + eight.GetUpper();
        return four[0] + four[1] + (four[2] + four[3]);
    }
}
