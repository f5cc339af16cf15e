using static Kilobid.Domain.PriceModel;

namespace Kilobid.Optimization;

/// <summary>The mean price to expect of a settlement period, by the state of the price, one interval back at a time.</summary>
internal sealed class PeriodPrices(PriceModel model, int length)
{
    private const double RecentShare = 0.4;

    private float[] _later = new float[States];
    private float[] _rest = new float[States];
    private int _elapsed;
    private double _base;
    private double _scale;

    /// <summary>By state: the sum of the prices to expect from the interval to its period's end.</summary>
    public ReadOnlySpan<float> Rest => _rest;

    public void StepBack(PriceShape day, int interval)
    {
        (_later, _rest, _elapsed) = (_rest, _later, interval % length);
        if (_elapsed == length - 1)
            Array.Clear(_later);
        _base = _elapsed == 0 ? 0 : Enumerable.Range(interval - _elapsed, _elapsed).Average(day.Base);
        _scale = PriceShape.Scale(_base);
    }

    /// <param name="odds">By next bin and last bin.</param>
    /// <param name="nextMean">By mean and next bin.</param>
    public void Expect(int mean, ReadOnlySpan<float> prices, float[] odds, (int Node, float Share)[] nextMean)
    {
        var rest = _rest.AsSpan(mean * Bins, Bins);
        prices.CopyTo(rest);
        for (var next = 0; next < Bins; next++)
        {
            var (node, share) = nextMean[(mean * Bins) + next];
            var (low, high) = (_later[(node * Bins) + next], _later[((node + 1) * Bins) + next]);
            for (var last = 0; last < Bins; last++)
                rest[last] += odds[(next * Bins) + last] * (low + (share * (high - low)));
        }
    }

    /// <summary>
    /// A state does not hold the period's earlier prices. The last few are taken to have had its last gap, and those
    /// before them its mean gap. The interval that is being decided takes the true ones.
    /// </summary>
    public float Mean(int mean, int bin)
    {
        var recent = Math.Min(_elapsed, 1 + ((_elapsed - 1) * RecentShare));
        var gaps = (recent * model.Gaps[bin]) + ((_elapsed - recent) * PriceShape.Unsquash(model.Means[mean]));
        return (float)(((_elapsed * _base) + (_scale * gaps) + _rest[(mean * Bins) + bin]) / length);
    }
}
