using System.Numerics;
using System.Runtime.CompilerServices;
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
    private const int Batch = 4;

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
        AddFit(sums, coefficients, features);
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
        var features = new double[Batch][];
        var weighted = Array.ConvertAll(features, _ => new double[(count + 1) * Hours]);
        for (var pass = 0; pass < Passes; pass++)
        {
            Array.Clear(sums);
            var weight = 1.0;
            for (var latest = examples.Count - 1; latest >= 0; latest -= Batch)
            {
                for (var i = 0; i < Batch; i++, weight *= Memory)
                {
                    // The last batch is filled up with days that weigh nothing.
                    var example = examples[Math.Max(0, latest - i)];
                    Weigh(example, coefficients, latest >= i ? weight : 0, pass, weighted[i]);
                    features[i] = example.Features;
                }

                Accumulate(sums, weighted, features);
            }

            for (var cell = 0; cell < sums.Length / Hours; cell++)
                ShareBetweenHours(Row(sums, cell));
            for (var clock = 0; clock < Hours; clock++)
                Solve(sums, coefficients, clock);
        }

        return coefficients;
    }

    // Writes w x for each feature, and then w y.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Weigh(Example example, double[] coefficients, double weight, int pass, double[] weighted)
    {
        var (features, targets) = example;
        var count = features.Length / Hours;
        Span<double> weights = stackalloc double[Hours];
        if (pass > 0)
            AddFit(weights, coefficients, features);

        // The first pass has no fit yet, so its errors say less.
        var small = pass == 0 ? 3 * SmallError : SmallError;
        var last = Row(weighted, count);
        for (var clock = 0; clock < Hours; clock++)
        {
            var error = Math.Abs(targets[clock] - weights[clock]);
            weights[clock] = double.IsNaN(error) ? 0 : weight / (Passes == 1 ? 1 : double.MaxNative(error, small));
            last[clock] = weights[clock] * OrZero(targets[clock]);
        }

        var w = Lanes(weights);
        var x = Lanes(features);
        var to = Lanes(weighted);
        for (var row = 0; row < x.Length; row += w.Length)
        {
            for (var lane = 0; lane < w.Length; lane++)
                to[row + lane] = w[lane] * x[row + lane];
        }
    }

    // Nearly all of the time goes here. Four days at once read and write each sum a quarter as often.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Accumulate(double[] sums, double[][] weighted, double[][] features)
    {
        var (lanes, length) = (Hours / Vector<double>.Count, features[0].Length / Vector<double>.Count);
        var x0 = Lanes(features[0])[..length];
        var x1 = Lanes(features[1])[..length];
        var x2 = Lanes(features[2])[..length];
        var x3 = Lanes(features[3])[..length];
        var cells = Lanes(sums);
        for (var row = 0; row <= length; row += lanes)
        {
            var cellsOfRow = cells[..Math.Min(row + lanes, length)];
            cells = cells[cellsOfRow.Length..];
            for (var lane = 0; lane < lanes; lane++)
            {
                var at = (row + lane) * Vector<double>.Count;
                var (w0, w1) = (new Vector<double>(weighted[0], at), new Vector<double>(weighted[1], at));
                var (w2, w3) = (new Vector<double>(weighted[2], at), new Vector<double>(weighted[3], at));
                for (var j = lane; j < cellsOfRow.Length; j += lanes)
                    cellsOfRow[j] += (w0 * x0[j]) + (w1 * x1[j]) + ((w2 * x2[j]) + (w3 * x3[j]));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddFit(Span<double> sums, double[] coefficients, double[] features)
    {
        var to = Lanes(sums);
        var b = Lanes(coefficients);
        var x = Lanes(features);
        for (var lane = 0; lane < to.Length; lane++)
        {
            var sum = to[lane];
            for (var i = lane; i < x.Length; i += to.Length)
                sum += b[i] * x[i];
            to[lane] = sum;
        }
    }

    private static int Cell(int row, int column) => (row * (row + 1) / 2) + column;

    private static Span<double> Row(double[] rows, int index) => rows.AsSpan(index * Hours, Hours);

    // Vectors hold 2, 4 or 8 doubles, and each of those divides 24.
    private static Span<Vector<double>> Lanes(Span<double> values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values);
}
