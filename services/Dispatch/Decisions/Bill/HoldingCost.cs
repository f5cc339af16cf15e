using Kilobid.Optimization;

namespace Kilobid.Dispatch.Decisions;

/// <summary>
/// The running window's share of a peak's cost. A peak that is held now must be held in every window that would pass
/// it, for some hours, before the battery knows whether the day allows it. Each of those windows gets an equal share.
/// </summary>
internal sealed class HoldingCost
{
    private const int Rungs = 16;

    private readonly double[] _costUsd = new double[Rungs + 1];
    private readonly double[] _sharedUsd = new double[Rungs + 1];
    private readonly double[] _windows = new double[Rungs + 1];
    private readonly DemandCharge _charge;
    private readonly double _fromKw;
    private readonly double _rungKw;

    /// <param name="netLoadKw">The scenarios of those hours.</param>
    /// <param name="counts">By step of those hours.</param>
    public HoldingCost(
        DemandCharge charge,
        double fromKw,
        ReadOnlySpan<float> netLoadKw,
        ReadOnlySpan<bool> counts,
        double windowsPerStep
    )
    {
        netLoadKw = netLoadKw[..(counts.Length * NetLoadScenarios.Count)];
        var highestKw = fromKw + 1;
        foreach (var kw in netLoadKw)
            highestKw = Math.Max(highestKw, kw);
        (_charge, _fromKw, _rungKw) = (charge, fromKw, (highestKw - fromKw) / Rungs);
        for (var at = 0; at < netLoadKw.Length; at++)
        {
            if (netLoadKw[at] > fromKw && counts[at / NetLoadScenarios.Count])
                _windows[Math.Min(Rungs - 1, RungOf(netLoadKw[at]))] += windowsPerStep / NetLoadScenarios.Count;
        }

        _windows[Rungs] = 1;
        for (var rung = Rungs - 1; rung >= 0; rung--)
            _windows[rung] += _windows[rung + 1];
        _costUsd[0] = charge.CostUsd(fromKw);
        for (var rung = 1; rung <= Rungs; rung++)
        {
            _costUsd[rung] = charge.CostUsd(fromKw + (rung * _rungKw));
            _sharedUsd[rung] = _sharedUsd[rung - 1] + ((_costUsd[rung] - _costUsd[rung - 1]) / _windows[rung - 1]);
        }
    }

    /// <summary>From the lowest peak of interest up to one.</summary>
    public double Usd(double peakKw) =>
        peakKw > _fromKw && RungOf(peakKw) is var rung
            ? _sharedUsd[rung] + ((_charge.CostUsd(peakKw) - _costUsd[rung]) / _windows[rung])
            : 0;

    private int RungOf(double kw) => (int)Math.Min(Rungs, (kw - _fromKw) / _rungKw);
}
