namespace Kilobid.Dispatch.Decisions;

/// <summary>What has been measured as an interval begins.</summary>
/// <param name="Last">The power in the interval before.</param>
/// <param name="MeteredKw">By interval of the day so far; NaN where it is not known.</param>
/// <param name="DischargedKw">The sum over those intervals.</param>
internal readonly record struct Measured(PowerSample Last, ReadOnlyMemory<double> MeteredKw, double DischargedKw)
{
    /// <param name="metered">By interval; null where nothing was measured.</param>
    public static Measured Before(int interval, PowerSample last, Func<int, MeteredPower?> metered)
    {
        var (measured, meteredKw) = (default(Measured), new double[interval]);
        for (var i = 0; i < interval; i++)
            measured = measured.And(metered(i), meteredKw);
        return measured with { Last = last };
    }

    /// <summary>With one more interval.</summary>
    /// <param name="meteredKw">Holds the intervals so far, and has room for this one.</param>
    public Measured And(MeteredPower? power, double[] meteredKw)
    {
        meteredKw[MeteredKw.Length] = power?.MeteredKw.ToDouble() ?? double.NaN;
        return new(
            Last,
            meteredKw.AsMemory(0, MeteredKw.Length + 1),
            DischargedKw + Math.Max(0, -power?.BatteryKw.ToDouble() ?? 0)
        );
    }
}
