using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Dispatch.Decisions;

/// <summary>
/// What an interval's power is expected to add to the demand charges. It sets the running window's mean, and it leaves
/// more or less energy for the next 24 hours. In each scenario the higher of that mean and of the lowest peak that the
/// energy can hold is costed, and the scenarios are averaged.
/// </summary>
internal sealed class PeakCosts(DayCosts day, BatteryModel battery)
{
    private const int Scenarios = NetLoadScenarios.Count;

    // A scenario is planned with foresight. The battery takes about this long to learn which one it is in.
    private const double HoursToLearn = 1.5;

    // On charging so near to a peak that the worst recent surprise would pass it. Each such miss would raise the next.
    private const double NearPeakUsdPerMwh = 300;

    private readonly int _window = WindowOf(day.Site);
    private readonly int _perStep = day.Profile.IntervalsPerStep;
    private readonly double[] _reachedKw = new double[day.Charges.Length];
    private readonly LowestPeaks[] _ahead =
    [
        .. day.Charges.Select(_ => new LowestPeaks(battery, 24.0 / day.Scenarios.Steps)),
    ];
    private readonly float[] _netLoadKw = new float[(day.Scenarios.Steps + 1) * Scenarios];
    private readonly float[] _peaksKw = new float[Scenarios];
    private readonly HoldingCost?[] _holding = new HoldingCost?[day.Charges.Length];
    private int _interval;
    private Measured _measured;

    /// <summary>By charge, raised to what the day has reached.</summary>
    public double[] TargetsKw { get; } = new double[day.Charges.Length];

    private int Elapsed => _interval % _window;

    /// <summary>How many intervals a demand window has. Where they do not fill it, each is taken as a window.</summary>
    public static int WindowOf(Site site) =>
        Math.DivRem(site.Tariff?.DemandWindowMinutes ?? 0, site.Market.RealTimeMinutes) is ( > 0 and var length, 0)
            ? length
            : 1;

    public static double Sum(ReadOnlySpan<double> meteredKw, double missingKw)
    {
        var sum = 0.0;
        foreach (var kw in meteredKw)
            sum += double.IsNaN(kw) ? missingKw : kw;
        return sum;
    }

    public void Begin(int interval, in Measured measured)
    {
        (_interval, _measured) = (interval, measured);
        for (var i = 0; i < _reachedKw.Length; i++)
            _reachedKw[i] = day.Charges[i].ReachedKw;

        // On the tariff's own windows, which intervals need not fill.
        var (window, length) = (day.Site.Tariff?.DemandWindowMinutes ?? int.MaxValue, day.Day.RealTimeMinutes);
        for (var start = 0; window <= (interval * length) - start; start += window)
        {
            var (meanKw, step) = (0.0, start / length / _perStep);
            for (var at = start / length; at * length < start + window; at++)
            {
                if (measured.MeteredKw.Span[at] is var kw and not double.NaN)
                    meanKw += kw * TariffMetering.MinutesShared(start, window, at, length) / window;
            }

            for (var i = 0; i < _reachedKw.Length; i++)
            {
                if (meanKw > _reachedKw[i] && day.Charges[i] is { Month: not null } charge && charge.Counts[step])
                    _reachedKw[i] = meanKw;
            }
        }

        for (var i = 0; i < _reachedKw.Length; i++)
            TargetsKw[i] = Math.Max(_reachedKw[i], day.Charges[i].TargetKw);
    }

    /// <summary>
    /// The lowest target that the running window counts towards, or the mean that is planned if that is more.
    /// </summary>
    public double? TargetKw(double meterKw) =>
        Enumerable.Range(0, TargetsKw.Length).Where(IsBilledNow).Min(i => (double?)TargetsKw[i]) is { } lowest
            ? Math.Max(
                lowest,
                (Sum(_measured.MeteredKw.Span[^Elapsed..], meterKw) + ((_window - Elapsed) * meterKw)) / _window
            )
            : null;

    public void AddTo(CostCurve curve, double storedKwh, double netLoadKw)
    {
        LookAhead();
        var (left, soFar) = (_window - Elapsed, Sum(_measured.MeteredKw.Span[^Elapsed..], netLoadKw));
        var marginKw = day.Scenarios.MarginKw(_interval / _perStep, _measured.Last.GenerationKw);
        double PowerAt(double meanKw) => (((_window * (meanKw - marginKw)) - soFar) / left) - netLoadKw;

        // The rest of the window is taken to run at the same power, though never deeper than its peaks call for.
        var billed = Enumerable.Range(0, _ahead.Length).Where(IsBilledNow).ToArray();
        var freeKw = billed.Select(i => PowerAt(Math.Max(_reachedKw[i], day.Charges[i].FreeKw))).DefaultIfEmpty().Min();
        var riskKw = day.Scenarios.WorstKw(_interval / _perStep, _measured.Last) - marginKw;
        if (billed.Length > 0 && riskKw > 0)
            curve.AddSlopeAbove(Math.Max(0, freeKw - (riskKw * _window / left)), NearPeakUsdPerMwh);
        var deepestKw = Math.Min(0, freeKw);
        double Expected(double kw, double laterKw)
        {
            var afterKwh = storedKwh + battery.StoredAfter(0, kw) + ((left - 1) * battery.StoredAfter(0, laterKw));
            var meanKw = (soFar + (left * netLoadKw) + kw + ((left - 1) * laterKw)) / _window;
            return ExpectedUsd(afterKwh, meanKw + marginKw) * 1000 / battery.StepHours;
        }

        var (leastKw, mostKw) = battery.Range(storedKwh, []);
        var joint = left == 1 || deepestKw <= leastKw ? 0 : Expected(deepestKw, deepestKw) * (1 - (1.0 / left));
        Span<double> pointsKw = [leastKw, Math.Clamp(freeKw, leastKw, mostKw), Math.Clamp(0, leastKw, mostKw), mostKw];
        pointsKw.Sort();
        curve.AddFit(
            pointsKw,
            kw => kw < deepestKw ? Expected(kw, deepestKw) - joint : Expected(kw, kw) / left,
            battery.PowerKw / 500
        );
    }

    private bool IsBilledNow(int charge) =>
        day.Charges[charge] is { Month: not null } one && one.Counts[_interval / _perStep];

    private void LookAhead()
    {
        var (from, now, steps) = (day.Profile.StepBefore(_interval), _interval / _perStep, day.Scenarios.Steps);
        day.Scenarios.Fill(from, _measured.Last, now, _netLoadKw);

        var first = (_interval - Elapsed + _window) / _perStep;
        var count = Math.Min(steps - (first - now), day.Profile.Steps - first);
        Span<float> targetsKw = stackalloc float[count];
        for (var step = 0; step < count; step++)
            targetsKw[step] = (float)day.LowestKw(first + step, TargetsKw);

        var later = _netLoadKw.AsSpan((first - now) * Scenarios);
        for (var i = 0; i < _ahead.Length; i++)
        {
            var charge = day.Charges[i];
            var freeKw = Math.Max(_reachedKw[i], charge.FreeKw);
            var counts = charge.Counts.AsSpan(first, count);
            _ahead[i].Solve(later, counts, targetsKw, freeKw);
            var hours = counts[..Math.Min(count, (int)(HoursToLearn * steps / 24))];
            _holding[i] = IsBilledNow(i) ? new(charge, freeKw, later, hours, (double)_perStep / _window) : null;
        }
    }

    private double ExpectedUsd(double storedKwh, double windowKw)
    {
        var sum = 0.0;
        for (var i = 0; i < _ahead.Length; i++)
        {
            var charge = day.Charges[i];
            var nowUsd = _holding[i]?.Usd(windowKw) ?? 0;
            _ahead[i].With(storedKwh, _peaksKw);
            for (var k = 0; k < Scenarios; k++)
            {
                sum += charge.CostUsd(_peaksKw[k]);
                if (nowUsd > 0 && windowKw > _peaksKw[k])
                    sum += nowUsd - _holding[i]!.Usd(_peaksKw[k]);
            }
        }

        return sum / Scenarios;
    }
}
