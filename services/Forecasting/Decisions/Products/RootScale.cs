namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// Ancillary prices run from cents to thousands, so they are learned as fourth roots. A logarithm would differ between
/// maths libraries, and its tails grow without bound after a spike.
/// </summary>
internal static class RootScale
{
    // In USD/MWh. It keeps a price of zero from being infinitely far from one of a cent.
    private const double Offset = 0.2;

    public static double Of(double price) => Math.Sqrt(Math.Sqrt(price + Offset));

    public static double Price(double root) => Math.Max(0, (root * root * (root * root)) - Offset);

    /// <summary>The mean price, if its root runs straight from each quantile to the next, and no further.</summary>
    /// <param name="roots">One for each of <see cref="Quantiles.Levels"/>.</param>
    public static double Mean(double[] roots)
    {
        var levels = Quantiles.Levels;
        var mean = (levels[0] * Price(roots[0])) + ((1 - levels[^1]) * Price(roots[^1]));
        for (var i = 1; i < roots.Length; i++)
        {
            // Simpson's rule.
            var (low, high) = (roots[i - 1], roots[i]);
            mean += (levels[i] - levels[i - 1]) * (Price(low) + (4 * Price((low + high) / 2)) + Price(high)) / 6;
        }

        return mean;
    }
}
