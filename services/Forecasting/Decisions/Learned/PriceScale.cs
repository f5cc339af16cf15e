namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// Prices relative to one day's level, with spikes drawn in, so that a calm spring and a cold snap teach the same.
/// </summary>
/// <param name="Centre">The day's mean day-ahead price, in USD/MWh.</param>
/// <param name="Size">Its mean absolute price plus 10 USD/MWh, which is never near zero.</param>
internal readonly record struct PriceScale(double Centre, double Size)
{
    private const double LeastSize = 10;
    private const double Bend = 6;

    public static PriceScale Of(double[] prices) =>
        new(Hourly.Mean(prices), Hourly.Mean(Array.ConvertAll(prices, Math.Abs)) + LeastSize);

    public double[] Scaled(double[] prices)
    {
        var scaled = new double[prices.Length];
        for (var i = 0; i < scaled.Length; i++)
            scaled[i] = DrawIn((prices[i] - Centre) / Size);
        return scaled;
    }

    /// <summary>The inverse of <see cref="Scaled"/>.</summary>
    public double Price(double scaled) => Centre + (Size * (scaled + (Bend * scaled * Math.Abs(scaled) / 4)));

    /// <summary>A gap between the two prices, whose spikes are drawn in three times as soon.</summary>
    public double Gap(double usdPerMwh) => DrawIn(3 * usdPerMwh / Size) / 3;

    // Like x near zero and like √x far from it. A logarithm would differ between maths libraries.
    private static double DrawIn(double x) => 2 * x / (1 + Math.Sqrt(1 + (Bend * Math.Abs(x))));
}
