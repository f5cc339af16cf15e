using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// The mean of a price that has spikes. A learned forecast follows the usual day, so most of the weight goes to the
/// same hour's recent prices, spikes and all. Energy and every product are treated alike, because offers weigh one
/// against another.
/// </summary>
internal static class ExpectedPrice
{
    public const int Days = 28;

    private const double LearnedShare = 0.2;

    /// <summary>By clock hour. A day counts as 1 / its age in days to the power of 1¼.</summary>
    /// <param name="learned">By clock hour.</param>
    /// <param name="pricesOn">By clock hour; null for a day without prices. One of the days must have them.</param>
    public static double[] Of(LocalDate date, double[] learned, Func<LocalDate, double[]?> pricesOn)
    {
        var (sums, weights) = (new double[Hours], 0.0);
        for (var age = 1; age <= Days; age++)
        {
            if (pricesOn(date.PlusDays(-age)) is not { } prices)
                continue;
            var weight = 1 / (age * Math.Sqrt(Math.Sqrt(age)));
            weights += weight;
            for (var clock = 0; clock < Hours; clock++)
                sums[clock] += weight * prices[clock];
        }
        return [.. learned.Zip(sums, (own, sum) => (LearnedShare * own) + ((1 - LearnedShare) * sum / weights))];
    }
}
