using System.Numerics;
using System.Runtime.CompilerServices;

namespace Kilobid.Optimization;

/// <summary>
/// The lowest peak to which a battery could hold the meter in each scenario, by the energy that it starts with.
/// </summary>
/// <remarks>
/// Going back in time, the energy needed to hold a peak x is n = max(0, n + (net load − x) τ), through the battery's
/// efficiency and rating. That is worked out for a ladder of peaks, and read between its rungs.
/// </remarks>
public sealed class LowestPeaks(BatteryModel battery, double stepHours)
{
    private const int Count = NetLoadScenarios.Count;
    private const int Rungs = 24;

    private readonly float[] _neededKwh = new float[(Rungs + 1) * Count];
    private readonly float[] _mostNeededKwh = new float[(Rungs + 1) * Count];
    private readonly float[] _highestKw = new float[Count];

    // What neither a full battery nor its whole rating can get under.
    private readonly float[] _leastKw = new float[Count];
    private float _fromKw;
    private float _rungKw;

    /// <summary>Whether any scenario passes the peak that was given as the lowest of interest.</summary>
    public bool Matter => _rungKw > 0;

    /// <param name="counts">By step: whether it counts towards the peak.</param>
    /// <param name="otherPeaksKw">By step: what charging must keep the meter under where it does not count.</param>
    /// <param name="fromKw">The lowest peak of interest.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(
        ReadOnlySpan<float> netLoadKw,
        ReadOnlySpan<bool> counts,
        ReadOnlySpan<float> otherPeaksKw,
        double fromKw
    )
    {
        var (steps, zero) = (counts.LastIndexOf(true) + 1, Vector<float>.Zero);
        for (var k = 0; k < Count; k += Vector<float>.Count)
        {
            var highest = new Vector<float>((float)fromKw);
            for (var step = 0; step < steps; step++)
                highest = counts[step] ? Vector.MaxNative(highest, new(netLoadKw[((step * Count) + k)..])) : highest;
            highest.CopyTo(_highestKw, k);
        }

        _fromKw = (float)Math.Max(fromKw, _highestKw.Min() - battery.PowerKw);
        _rungKw = (_highestKw.Max() - _fromKw) / Rungs;
        if (!Matter)
            return;

        var (kwhIn, kwhOut) = (
            (float)(stepHours * battery.ChargeEfficiency),
            (float)(stepHours / battery.DischargeEfficiency)
        );
        var fullCharge = new Vector<float>((float)-battery.ChargePowerKw);
        for (var at = 0; at < _neededKwh.Length; at += Vector<float>.Count)
        {
            var (rung, k) = Math.DivRem(at, Count);
            var (peak, needed, most) = (new Vector<float>(_fromKw + (rung * _rungKw)), zero, zero);
            for (var step = steps - 1; step >= 0; step--)
            {
                var kw = new Vector<float>(netLoadKw[((step * Count) + k)..]);
                var over = counts[step]
                    ? kw - peak
                    : Vector.MinNative(zero, kw - new Vector<float>(otherPeaksKw[step]));
                over = Vector.MaxNative(over, fullCharge);
                needed = Vector.MaxNative(zero, needed + Vector.MaxNative(over * kwhIn, over * kwhOut));
                most = Vector.MaxNative(most, needed);
            }

            needed.CopyTo(_neededKwh, at);
            most.CopyTo(_mostNeededKwh, at);
        }

        for (var k = 0; k < Count; k++)
            _leastKw[k] = _highestKw[k] - (float)battery.PowerKw;
        Read(_mostNeededKwh, battery.CeilingKwh, _leastKw);
    }

    /// <summary>Fills in each scenario's lowest peak, which is never under the lowest of interest.</summary>
    public void With(double storedKwh, Span<float> peaksKw)
    {
        if (Matter)
            Read(_neededKwh, storedKwh, peaksKw);
        else
            peaksKw.Fill(_fromKw);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Read(float[] neededKwh, double storedKwh, Span<float> peaksKw)
    {
        var (spare, least) = (
            new Vector<float>((float)Math.Max(0, storedKwh - battery.FloorKwh)),
            new Vector<float>(1e-6f)
        );
        for (var k = 0; k < Count; k += Vector<float>.Count)
        {
            var rungs = Vector<float>.Zero;
            for (var at = k; at < Rungs * Count; at += Count)
            {
                var (below, above) = (new Vector<float>(neededKwh, at), new Vector<float>(neededKwh, at + Count));
                rungs += Vector.ClampNative(
                    (below - spare) / Vector.MaxNative(below - above, least),
                    Vector<float>.Zero,
                    Vector<float>.One
                );
            }

            var peak = Vector.MinNative(new Vector<float>(_fromKw) + (rungs * _rungKw), new(_highestKw, k));
            Vector.MaxNative(peak, new(_leastKw, k)).CopyTo(peaksKw[k..]);
        }
    }
}
