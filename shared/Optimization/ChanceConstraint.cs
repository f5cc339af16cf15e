using MathNet.Numerics.Distributions;

namespace Kilobid.Optimization;

/// <summary>From the least to the most power, both included, in kW.</summary>
public readonly record struct PowerRange(double LeastKw, double MostKw)
{
    public static PowerRange Any => new(double.NegativeInfinity, double.PositiveInfinity);

    public double Nearest(double kw) => Math.Clamp(kw, LeastKw, MostKw);

    /// <summary>What both allow; if that is nothing, its own end that is nearest to the other.</summary>
    public PowerRange Tighten(PowerRange other) => new(Nearest(other.LeastKw), Nearest(other.MostKw));
}

/// <summary>
/// Constraint (16): what to add to a forecast to cover it with probability α. For normal errors it is (19).
/// </summary>
public readonly struct ChanceConstraint(Method method)
{
    private static readonly double[] QuantileScores = [.. Quantiles.Levels.Select(ScoreOf)];

    private readonly bool _applies = method.Scenario == Scenario.Stochastic;
    private readonly bool _isEmpirical = method.MarginInUse == MarginKind.Empirical;

    /// <summary>The z of α.</summary>
    public double Score { get; } = ScoreOf(method.Alpha);

    /// <summary>A probability's z, rounded so that every machine's maths library gives the same.</summary>
    public static double ScoreOf(double probability) => Math.Round(Normal.InvCDF(0, 1, probability), 10);

    /// <summary>μ − z σ to μ + z σ. The upper end is the margin; the lower end guards an export limit.</summary>
    public PowerRange Band(ForecastError error) => new(ErrorAt(error, -Score), ErrorAt(error, Score));

    /// <summary>The same, from the errors' own quantiles if the method asks for them and the hour has them.</summary>
    public PowerRange BandOf(HourForecast hour) => new(ErrorAt(hour, -Score), ErrorAt(hour, Score));

    /// <summary>The error that is not exceeded with the probability whose z is given.</summary>
    /// <remarks>Between and beyond the quantiles it is linear in z, which is exact for normal errors.</remarks>
    public double ErrorAt(HourForecast hour, double score)
    {
        if (!_applies || !_isEmpirical || hour.NetLoadErrorQuantilesKw?.ToArray() is not { } quantiles)
            return ErrorAt(hour.NetLoadError, score);
        var above = 1;
        while (above < quantiles.Length - 1 && QuantileScores[above] < score)
            above++;
        var (low, high) = (quantiles[above - 1].ToDouble(), quantiles[above].ToDouble());
        var share = (score - QuantileScores[above - 1]) / (QuantileScores[above] - QuantileScores[above - 1]);
        return low + (share * (high - low));
    }

    private double ErrorAt(ForecastError error, double score) =>
        _applies ? error.MeanKw.ToDouble() + (score * error.DeviationKw.ToDouble()) : 0;
}
