namespace Kilobid.Domain;

/// <summary>
/// The door between inner loops and messages. A snapped double survives the trip through decimal and JSON bit for
/// bit, which is why the backtest and the services agree exactly.
/// </summary>
public static class Resolution
{
    private static ReadOnlySpan<double> Scales => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6];

    // Adding zero turns -0 into 0, as decimal does.
    public static double Snap(double value, int decimals) =>
        (Math.Round(value * Scales[decimals]) / Scales[decimals]) + 0.0;

    /// <exception cref="OverflowException">The value is not finite, or is too large.</exception>
    public static decimal ToDecimal(double value, int decimals)
    {
        var steps = checked((long)Math.Round(value * Scales[decimals]));
        var size = Math.Abs(steps);
        return new decimal((int)size, (int)(size >> 32), 0, steps < 0, (byte)decimals);
    }

    /// <summary>The same number with no zeros after its last significant decimal.</summary>
    public static decimal Trim(decimal value) => value / 1.0000000000000000000000000000m;
}
