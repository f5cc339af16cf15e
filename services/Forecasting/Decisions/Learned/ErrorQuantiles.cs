using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// The quantiles of recent errors. One clock hour has too few for a 99th percentile, so each hour's errors are divided
/// by their usual size, and all hours share one shape. Bad days come in spells, so that size follows the last days.
/// </summary>
internal sealed class ErrorQuantiles
{
    // A day's errors go together, and tell about as much as this many that are independent.
    private const int DrawsPerDay = 2;

    private const double SpellMemory = 0.8;
    private const double SpellShare = 0.5;

    private readonly double[] _sizes;
    private readonly double[] _shape;

    /// <param name="days">Errors by clock hour, up to the last day that has ended; NaN where there is none.</param>
    /// <param name="widening">What every quantile is multiplied by.</param>
    public ErrorQuantiles(IReadOnlyList<double[]> days, double widening = 1)
    {
        _sizes = SizesOf(days);
        var scaled = new List<double>(days.Count * Hours);

        // A day's bid is made before the day before it has ended, so it knows the spell as it was a day earlier.
        var (known, latest) = (1.0, 1.0);
        foreach (var errors in days)
        {
            var (first, sum) = (scaled.Count, 0.0);
            for (var clock = 0; clock < Hours; clock++)
            {
                if (_sizes[clock] == 0 || double.IsNaN(errors[clock]))
                    continue;
                scaled.Add(errors[clock] / (_sizes[clock] * Widening(known)));
                sum += Math.Abs(errors[clock]) / _sizes[clock];
            }

            known = latest;
            if (scaled.Count > first)
                latest += (1 - SpellMemory) * ((sum / (scaled.Count - first)) - latest);
        }

        scaled.Sort();
        _shape =
        [
            .. Quantiles.Levels.Select(level =>
                scaled.Count == 0 ? 0 : widening * Widening(latest) * At(scaled, level, DrawsPerDay * days.Count)
            ),
        ];
    }

    /// <summary>One for each of <see cref="Quantiles.Levels"/>.</summary>
    public double[] Of(int clock) => Array.ConvertAll(_shape, quantile => quantile * _sizes[clock]);

    private static double Widening(double spell) => 1 + (SpellShare * (spell - 1));

    // The mean absolute error, evened out with the hours beside it. An hour with none, as solar at night, keeps none.
    private static double[] SizesOf(IReadOnlyList<double[]> days)
    {
        var (own, counts, sizes) = (new double[Hours], new int[Hours], new double[Hours]);
        foreach (var errors in days)
        {
            for (var clock = 0; clock < Hours; clock++)
            {
                own[clock] += Math.Abs(OrZero(errors[clock]));
                counts[clock] += double.IsNaN(errors[clock]) ? 0 : 1;
            }
        }

        for (var clock = 0; clock < Hours; clock++)
            own[clock] /= Math.Max(1, counts[clock]);
        for (var clock = 0; clock < Hours; clock++)
        {
            var beside = own[(clock + Hours - 1) % Hours] + own[(clock + 1) % Hours];
            sizes[clock] = own[clock] > 0 ? ((2 * own[clock]) + beside) / 4 : 0;
        }

        return sizes;
    }

    // A new value stays under the kth of n with probability k / (n + 1), so few draws need a level further out.
    private static double At(List<double> sorted, double level, int draws)
    {
        var share = ((level * (draws + 1)) - 0.5) / draws;
        var place = Math.Clamp((share * sorted.Count) - 0.5, 0, sorted.Count - 1);
        var (below, above) = ((int)place, Math.Min((int)place + 1, sorted.Count - 1));
        return sorted[below] + ((place - below) * (sorted[above] - sorted[below]));
    }
}
