namespace Kilobid.Optimization;

/// <summary>
/// Turns a convex cost of battery power into bends, which lie close together only where that can matter.
/// </summary>
public static class ConvexFit
{
    // No price outweighs a slope beyond this, in USD/MWh, so its exact shape is of no use.
    private const double Steep = 20_000;
    private const double ToleranceUsdPerMwh = 2;
    private const double ToleranceShare = 0.25;

    /// <param name="pointsKw">Rising: its ends, and the powers at which it is known to bend.</param>
    /// <param name="cost">In USD/MWh × kW, so that its slope is in USD/MWh.</param>
    /// <param name="finestKw">No straight part is split if it is narrower.</param>
    public static void AddFit(
        this CostCurve curve,
        ReadOnlySpan<double> pointsKw,
        Func<double, double> cost,
        double finestKw
    )
    {
        double? last = null;
        void Add(double fromKw, double slope)
        {
            if (last is null)
                curve.AddSlope(slope);
            else if (slope > last + 0.01)
                curve.AddSlopeAbove(fromKw, slope - last.Value);
            else
                return;
            last = slope;
        }

        void Split(double lowKw, double low, double highKw, double high)
        {
            var (middleKw, halfKw) = ((lowKw + highKw) / 2, (highKw - lowKw) / 2);
            var middle = cost(middleKw);
            var (left, right) = ((middle - low) / halfKw, (high - middle) / halfKw);
            var tolerance = ToleranceUsdPerMwh + (ToleranceShare * Math.Min(Math.Abs(left), Math.Abs(right)));

            // A gentle end may hide in a steep half, so that half is followed as long as the slope still changes.
            if (halfKw <= finestKw || right - left <= (left > Steep || right < -Steep ? Steep / 20 : tolerance))
            {
                Add(lowKw, left);
                Add(middleKw, right);
                return;
            }

            Split(lowKw, low, middleKw, middle);
            Split(middleKw, middle, highKw, high);
        }

        for (var i = 1; i < pointsKw.Length; i++)
        {
            if (pointsKw[i] - pointsKw[i - 1] > 1e-3)
                Split(pointsKw[i - 1], cost(pointsKw[i - 1]), pointsKw[i], cost(pointsKw[i]));
        }
    }
}
