using System.Numerics;
using System.Runtime.InteropServices;
using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>A day to learn from.</summary>
/// <param name="Features">24 values for the first feature, then for the second, and so on.</param>
/// <param name="Targets">By clock hour; NaN where there is none.</param>
internal readonly record struct Example(double[] Features, double[] Targets);

/// <summary>
/// A ridge regression for each clock hour, which also learns from the other hours. With several passes it reweights
/// by the last pass's errors, and so minimises absolute error (Huber's loss) and forecasts a median.
/// </summary>
/// <remarks>
/// The 24 hours are the lanes of the vectors, and lanes are never added to each other, so every vector width gives
/// the same bits.
/// </remarks>
/// <param name="Ridge">The penalty on each squared coefficient.</param>
/// <param name="Neighbour">The weight of an hour's examples in the next hour's fit; it compounds with distance.</param>
internal sealed record HourlyRegression(double Ridge, double Neighbour)
{
    /// <summary>The weight of the mean hour's examples in every hour's fit.</summary>
    public double Pooled { get; init; }

    /// <summary>The share of its weight that an example keeps for each one after it.</summary>
    public double Memory { get; init; } = 1;

    /// <summary>One pass is plain least squares.</summary>
    public int Passes { get; init; } = 1;

    /// <summary>Errors smaller than this count by their square.</summary>
    public double SmallError { get; init; }

    /// <summary>Writes one hour's features into a day's.</summary>
    public static void Put(double[] features, int clock, ReadOnlySpan<double> values)
    {
        for (var i = 0; i < values.Length; i++)
            features[(i * Hours) + clock] = OrZero(values[i]);
    }

    public static double[] Predict(double[] coefficients, double[] features)
    {
        var sums = new double[Hours];
        for (var i = 0; i < features.Length / Hours; i++)
            AddProduct(sums, Row(coefficients, i), Row(features, i));
        return sums;
    }

    /// <param name="examples">The oldest first; at least one.</param>
    /// <returns>Coefficients, laid out as features are.</returns>
    public double[] Fit(IReadOnlyList<Example> examples)
    {
        var count = examples[0].Features.Length / Hours;
        var coefficients = new double[count * Hours];

        // Σ w x xᵀ as its lower triangle, row after row, and Σ w x y as one more row.
        var sums = new double[Cell(count, count) * Hours];
        for (var pass = 0; pass < Passes; pass++)
        {
            Array.Clear(sums);
            var weight = 1.0;
            for (var day = examples.Count - 1; day >= 0; day--, weight *= Memory)
                Accumulate(sums, examples[day], coefficients, weight, pass);
            for (var cell = 0; cell < sums.Length / Hours; cell++)
                ShareBetweenHours(Row(sums, cell));
            for (var clock = 0; clock < Hours; clock++)
                Solve(sums, coefficients, clock);
        }

        return coefficients;
    }

    private void Accumulate(double[] sums, Example example, double[] coefficients, double weight, int pass)
    {
        var (features, targets) = example;
        Span<double> weights = stackalloc double[Hours];
        Span<double> weightedTargets = stackalloc double[Hours];
        var fitted = Predict(coefficients, features);

        // The first pass has no fit yet, so its errors say less.
        var small = pass == 0 ? 3 * SmallError : SmallError;
        for (var clock = 0; clock < Hours; clock++)
        {
            var error = Math.Abs(targets[clock] - fitted[clock]);
            weights[clock] = double.IsNaN(error) ? 0 : weight / (Passes == 1 ? 1 : Math.Max(error, small));
            weightedTargets[clock] = weights[clock] * OrZero(targets[clock]);
        }

        var count = features.Length / Hours;
        var w = Lanes(weights);
        var wy = Lanes(weightedTargets);
        var x = Lanes(features);
        var cells = Lanes(sums);
        for (var lane = 0; lane < w.Length; lane++)
        {
            var at = lane;
            for (var i = 0; i <= count; i++)
            {
                var weighted = i < count ? w[lane] * x[(i * w.Length) + lane] : wy[lane];
                var end = Math.Min(i + 1, count) * w.Length;
                for (var j = lane; j < end; j += w.Length, at += w.Length)
                    cells[at] += weighted * x[j];
            }
        }
    }

    private void ShareBetweenHours(Span<double> cell)
    {
        Span<double> earlier = stackalloc double[Hours];
        var (pooled, running) = (Pooled * Mean(cell), 0.0);
        for (var clock = 0; clock < Hours; clock++)
            earlier[clock] = running = (running * Neighbour) + cell[clock];
        running = 0;
        for (var clock = Hours - 1; clock >= 0; clock--)
        {
            var later = running * Neighbour;
            running = later + cell[clock];
            cell[clock] = earlier[clock] + later + pooled;
        }
    }

    // Cholesky's method. Taking the right-hand side as a last row does the forward substitution too.
    private void Solve(double[] sums, double[] coefficients, int clock)
    {
        var count = coefficients.Length / Hours;
        Span<double> factor = stackalloc double[Cell(count, count)];
        for (var i = 0; i <= count; i++)
        {
            var row = factor[Cell(i, 0)..];
            for (var j = 0; j <= Math.Min(i, count - 1); j++)
            {
                var other = factor[Cell(j, 0)..];
                var rest = sums[(Cell(i, j) * Hours) + clock];
                for (var k = 0; k < j; k++)
                    rest -= row[k] * other[k];
                row[j] = i == j ? Math.Sqrt(Math.Max(rest, 0) + Ridge) : rest / other[j];
            }
        }

        for (var i = count - 1; i >= 0; i--)
        {
            var rest = factor[Cell(count, i)];
            for (var k = i + 1; k < count; k++)
                rest -= factor[Cell(k, i)] * coefficients[(k * Hours) + clock];
            coefficients[(i * Hours) + clock] = rest / factor[Cell(i, i)];
        }
    }

    private static void AddProduct(Span<double> sums, Span<double> first, Span<double> second)
    {
        var to = Lanes(sums);
        var a = Lanes(first);
        var b = Lanes(second);
        for (var lane = 0; lane < to.Length; lane++)
            to[lane] += a[lane] * b[lane];
    }

    private static int Cell(int row, int column) => (row * (row + 1) / 2) + column;

    private static Span<double> Row(double[] rows, int index) => rows.AsSpan(index * Hours, Hours);

    // Vectors hold 2, 4 or 8 doubles, and each of those divides 24.
    private static Span<Vector<double>> Lanes(Span<double> values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values);
}
