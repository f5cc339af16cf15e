using Kilobid.Optimization;

namespace Kilobid.Dispatch.Decisions;

/// <summary>
/// One of a month's peaks, as a day sees it. A kW more today costs its rate only if the rest of the month stays under
/// it: cost(x) = ∫ rate × chance(no later day passes x) dx, from what has been reached up to x.
/// </summary>
internal sealed class DemandCharge
{
    private const int Points = 96;

    private readonly double[] _costUsd = new double[Points + 1];
    private readonly double _fromKw;
    private readonly double _stepKw;

    /// <param name="counts">By step of the profile: whether it counts towards the peak.</param>
    /// <param name="chance">
    /// That a power is passed by no later day of the month, and that today does not pass it.
    /// </param>
    /// <param name="billUsd">The month's bill at a peak.</param>
    /// <param name="range">The peaks between which the chance and the rate change.</param>
    public DemandCharge(
        bool[] counts,
        double reachedKw,
        PowerRange range,
        Func<double, (double Later, double Today)> chance,
        Func<double, double> billUsd
    )
    {
        (Counts, ReachedKw, _fromKw) = (counts, reachedKw, Math.Max(reachedKw, range.LeastKw));
        _stepKw = Math.Max(range.MostKw - _fromKw, 1) / Points;
        (FreeKw, TargetKw) = (_fromKw, _fromKw);
        var (rate, before) = (0.0, billUsd(_fromKw));
        for (var i = 0; i < Points; i++)
        {
            // A falling tier is taken at the rate before it, which keeps the cost convex.
            var kw = _fromKw + ((i + 1) * _stepKw);
            if (i % 8 == 0 && billUsd(kw + (7 * _stepKw)) is var after)
                (rate, before) = (Math.Max(rate, (after - before) / (8 * _stepKw)), after);
            var (later, today) = rate > 0 ? chance(kw - (_stepKw / 2)) : default;
            _costUsd[i + 1] = _costUsd[i] + (rate * later * _stepKw);
            FreeKw = later == 0 ? kw : FreeKw;
            TargetKw = later * today < 0.5 ? kw : TargetKw;
            UsdPerKw = later * today < 0.5 || UsdPerKw == 0 ? rate : UsdPerKw;
        }
    }

    /// <summary>The time-of-use period; null for flat demand or a grid limit.</summary>
    public int? Period { get; init; }

    /// <summary>Null for a grid limit, which is kept as a peak that is very dear to pass.</summary>
    public LocalDate? Month { get; init; }

    public bool[] Counts { get; }

    /// <summary>As the day begins.</summary>
    public double ReachedKw { get; }

    /// <summary>Up to this a peak costs nothing, for the month has reached it or is sure to.</summary>
    public double FreeKw { get; }

    /// <summary>The peak that the month is as likely to pass as not.</summary>
    public double TargetKw { get; }

    public double UsdPerKw { get; }

    public double CostUsd(double peakKw)
    {
        var place = (peakKw - _fromKw) / _stepKw;
        var point = Math.Min((int)Math.Max(0, Math.Min(place, Points)), Points - 1);
        return place <= 0 ? 0 : _costUsd[point] + ((place - point) * (_costUsd[point + 1] - _costUsd[point]));
    }
}
