using MathNet.Numerics.Distributions;

namespace Kilobid.Optimization;

/// <summary>From the least to the most power, both included, in kW.</summary>
internal readonly record struct PowerRange(double LeastKw, double MostKw);

/// <summary>
/// Constraint (16) for normal errors, as (19): what to add to a forecast to cover it with probability α.
/// </summary>
internal readonly struct ChanceConstraint(Method method)
{
    private readonly bool _applies = method.Scenario == Scenario.Stochastic;

    // Rounded so that every machine's maths library gives the same z.
    private readonly double _z = Math.Round(Normal.InvCDF(0, 1, method.Alpha), 10);

    /// <summary>μ − z σ to μ + z σ. The upper end is the margin; the lower end guards an export limit.</summary>
    public PowerRange Band(ForecastError error)
    {
        if (!_applies)
            return default;
        var (mean, spread) = (error.MeanKw.ToDouble(), _z * error.DeviationKw.ToDouble());
        return new(mean - spread, mean + spread);
    }
}
