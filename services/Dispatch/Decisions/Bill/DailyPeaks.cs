using Kilobid.Optimization;

namespace Kilobid.Dispatch.Decisions;

/// <summary>
/// The peaks to expect of some later days of one kind: those of recent days, smoothed, the latest counting most.
/// </summary>
internal sealed class DailyPeaks
{
    // A day counts this much less than the one after it.
    private const double Fading = 0.9;

    // Weather lasts, so days in a row are fewer draws than they are days.
    private const double DrawsPerDay = 0.5;

    private readonly (double Kw, double Weight)[] _peaks;
    private readonly double _widthKw;
    private readonly int _days;

    /// <param name="peaksKw">By scenario.</param>
    /// <param name="daysOff">By recent day.</param>
    public DailyPeaks(float[] peaksKw, NetLoadScenarios scenarios, bool[] daysOff, bool areOff, int days)
    {
        var (peaks, weight) = (new List<(double Kw, double Weight)>(), 1.0);
        for (var k = 0; k < Math.Clamp(daysOff.Length, 1, peaksKw.Length); k++, weight *= Fading)
        {
            if (!daysOff.Contains(areOff) || daysOff[scenarios.DayOf(k)] == areOff)
                peaks.Add((peaksKw[k], weight));
        }

        var total = peaks.Sum(peak => peak.Weight);
        _peaks = [.. peaks.Select(peak => (peak.Kw, peak.Weight / total))];
        var meanKw = _peaks.Sum(peak => peak.Weight * peak.Kw);
        var deviationKw = Math.Sqrt(_peaks.Sum(peak => peak.Weight * (peak.Kw - meanKw) * (peak.Kw - meanKw)));
        _widthKw = Math.Max(deviationKw, 1e-3);
        _days = (int)Math.Ceiling(days * DrawsPerDay);
    }

    /// <summary>They are sure to pass this.</summary>
    public double LeastKw => _peaks.Min(peak => peak.Kw) - _widthKw;

    /// <summary>The chance that none of them passes a power.</summary>
    public double ChanceUnder(double kw)
    {
        var (one, all) = (0.0, 1.0);
        foreach (var peak in _peaks)
        {
            var place = Math.Clamp(((kw - peak.Kw) / _widthKw / 2) + 0.5, 0, 1);
            one += peak.Weight * place * place * (3 - (2 * place));
        }

        for (var day = 0; day < _days; day++)
            all *= one;
        return all < 1e-5 ? 0 : all;
    }
}
