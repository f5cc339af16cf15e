using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static Kilobid.Domain.PriceModel;

namespace Kilobid.Forecasting.Decisions;

/// <summary>One move of the price that the record holds.</summary>
/// <param name="Mean">The running mean before it.</param>
internal record struct GapMove(float Mean, float Gap, float Squashed, float Weight, GapClasses Classes)
{
    /// <summary>Whether the interval before it has a price; if so, that is the move before.</summary>
    public bool Follows { get; init; }

    public byte Bin { get; set; }

    public byte Node { get; set; }

    /// <summary>Of the way from its mean's node to the next.</summary>
    public float Share { get; set; }
}

[InlineArray(PriceShape.Adjustments)]
internal struct GapClasses
{
    private byte _first;
}

/// <summary>Fits a location's weekly price models on the days that have ended before each week is bid for.</summary>
internal sealed class PriceModelFitter(Market market, Past past)
{
    /// <summary>With fewer days' worth of prices there is no model.</summary>
    public const int LeastDays = 14;

    // Quantiles come from every seventh move, which steps through all the intervals of an hour and a day.
    private const int Stride = 7;

    private static readonly double[] LevelQuantiles = [0.1, 0.25, 0.45, 0.65, 0.85, 0.95];

    private readonly Dictionary<LocalDate, GapDay?> _days = [];
    private readonly List<GapMove> _moves = [];

    /// <summary>Null if there is too little history.</summary>
    public PriceModel? Fit(LocalDate week, LocalDate? pricesFrom)
    {
        var days = Window(week)
            .Where(date => !(date < pricesFrom))
            .Select(date => (Date: date, Gaps: DayOf(date)))
            .ToArray();
        double[] dayAhead = [.. days.SelectMany(day => day.Gaps?.Shape.DayAheadPrices ?? [])];
        if (dayAhead.Length == 0)
            return null;
        Array.Sort(dayAhead);
        var levels = Array.ConvertAll(LevelQuantiles, share => dayAhead[(int)(share * dayAhead.Length)]);
        Collect(days, week, levels);
        var moves = CollectionsMarshal.AsSpan(_moves);

        // A day on which clocks go forward is an hour short.
        var wholeDays = (moves.Length + market.IntervalsPerHour) / (24 * market.IntervalsPerHour);
        if (wholeDays < LeastDays)
            return null;

        var (edges, means) = Cut(moves);
        var (gaps, lasts) = Bin(moves, edges, means);
        var chances = GapChances.Count(moves);
        return new(
            wholeDays,
            gaps,
            lasts,
            means,
            levels,
            Array.ConvertAll(chances, chance => Math.Max(1, (int)Math.Round(chance * 1e6))),
            Array.ConvertAll(GapChances.Adjust(moves, chances), adjustment =>
                (int)Math.Clamp(Math.Round(adjustment * 1e3), 1, 1e6)
            )
        );
    }

    // Older days count less, and those of the same season up to four times as much.
    private static float WeightOf(int age)
    {
        var likeness = 1 - (Math.Abs(((age + 3 + 182) % 365) - 182) / 182.0);
        return (float)((1 + (3 * likeness * likeness * likeness)) / (1 + (age / 700.0)));
    }

    // Bins narrow towards both tails, and most towards the spikes, where the money is.
    private static (float[] Edges, double[] Means) Cut(ReadOnlySpan<GapMove> moves)
    {
        var stride = moves.Length < 20_000 ? 1 : Stride;
        var (gaps, means) = (new float[moves.Length / stride], new float[moves.Length / stride]);
        for (var i = 0; i < gaps.Length; i++)
            (gaps[i], means[i]) = (moves[i * stride].Gap, moves[i * stride].Mean);
        Array.Sort(gaps);
        Array.Sort(means);
        var edges = Enumerable
            .Range(1, Bins - 1)
            .Select(edge => 2.0 * edge / Bins)
            .Select(u => gaps[(int)(gaps.Length * (u < 1 ? u * Math.Sqrt(u) / 2 : 1 - ((2 - u) * (2 - u) / 2)))]);
        var nodes = Enumerable
            .Range(0, MeanNodes)
            .Select(node => (double)node / (MeanNodes - 1))
            .Select(u => (double)means[(int)(means.Length * (0.01 + (0.985 * u * u * (3 - (2 * u)))))]);
        return ([.. edges], Rising([.. nodes]));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double[] Gaps, double[] Lasts) Bin(Span<GapMove> moves, float[] edges, double[] means)
    {
        var (weights, gaps, lasts) = (new double[Bins], new double[Bins], new double[Bins]);
        foreach (ref var move in moves)
        {
            var bin = 0;
            foreach (var edge in edges)
                bin += move.Gap >= edge ? 1 : 0;
            var (node, share) = Locate(means, move.Mean);
            (move.Bin, move.Node, move.Share) = ((byte)bin, (byte)node, (float)share);
            weights[bin] += move.Weight;
            gaps[bin] += (double)move.Weight * move.Gap;
            lasts[bin] += (double)move.Weight * move.Squashed;
        }

        // Where many prices are equal, some bins stay empty.
        for (var bin = 0; bin < Bins; bin++)
        {
            gaps[bin] = Math.Round(weights[bin] > 0 ? gaps[bin] / weights[bin] : edges[Math.Max(0, bin - 1)], 4);
            lasts[bin] = Math.Clamp(
                weights[bin] > 0 ? lasts[bin] / weights[bin] : PriceShape.Squash(gaps[bin]),
                -0.498,
                0.498
            );
        }

        // They give way to the bin that has those prices, so that such a state finds its own chances.
        for (var bin = Bins - 2; bin >= 0; bin--)
            lasts[bin] = weights[bin] > 0 ? lasts[bin] : Math.Min(lasts[bin], lasts[bin + 1] - 0.0001);
        return (gaps, Rising(lasts));
    }

    private static double[] Rising(double[] values)
    {
        for (var i = 0; i < values.Length; i++)
            values[i] = Math.Round(i == 0 ? values[i] : Math.Max(values[i], values[i - 1] + 0.0001), 4) + 0.0;
        return values;
    }

    private GapDay? DayOf(LocalDate date) =>
        _days.TryGetValue(date, out var day) ? day
        : _days[date] = past[date].Shape() is { } shape ? new(past[date], shape) : null;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Collect((LocalDate Date, GapDay? Gaps)[] days, LocalDate week, double[] levels)
    {
        _moves.Clear();
        var (smoothing, mean, follows) = ((float)PriceShape.Smoothing(market), 0f, false);
        foreach (var (date, day) in days)
        {
            follows &= day is not null;
            var weight = WeightOf(Period.DaysBetween(date, week));
            for (var i = 0; i < day?.Gaps.Length; i++)
            {
                if (float.IsNaN(day.Gaps[i]))
                {
                    follows = false;
                    continue;
                }

                var classes = default(GapClasses);
                day.Classes.AsSpan(i * PriceShape.Adjustments, PriceShape.Adjustments).CopyTo(classes);
                classes[^1] = day.Shape.LevelClass(i, levels);
                _moves.Add(new(mean, day.Gaps[i], day.Squashed[i], weight, classes) { Follows = follows });
                (mean, follows) = (mean + (smoothing * (day.Squashed[i] - mean)), true);
            }
        }
    }
}
