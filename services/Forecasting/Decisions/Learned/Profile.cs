using static Kilobid.Forecasting.Decisions.Hourly;

namespace Kilobid.Forecasting.Decisions;

/// <summary>The usual value of each clock hour: a mean of days that leaves out what is missing.</summary>
/// <param name="memory">The share of its weight that each day keeps when another is added.</param>
internal sealed class Profile(double memory)
{
    private readonly double[] _weights = new double[Hours];
    private readonly double[] _means = new double[Hours];

    /// <summary>NaN until the hour has been seen.</summary>
    public double this[int clock] => _weights[clock] > 0 ? _means[clock] : double.NaN;

    public double Or(int clock, double otherwise) => _weights[clock] > 0 ? _means[clock] : otherwise;

    public void Add(double[] day)
    {
        for (var clock = 0; clock < Hours; clock++)
        {
            if (double.IsNaN(day[clock]))
                continue;
            _weights[clock] = (_weights[clock] * memory) + 1;
            _means[clock] += (day[clock] - _means[clock]) / _weights[clock];
        }
    }
}
