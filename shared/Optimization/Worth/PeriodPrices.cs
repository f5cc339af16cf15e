using static Kilobid.Domain.PriceModel;

namespace Kilobid.Optimization;

/// <summary>
/// The mean price to expect of a settlement period, one interval back at a time. It follows from the state of the price
/// and from the mean gap of the period so far, which lies among a few nodes.
/// </summary>
internal sealed class PeriodPrices(PriceModel model, int length)
{
    private float[] _later = new float[States];
    private float[] _rest = new float[States];
    private int _elapsed;
    private double _base;

    /// <summary>Rising. They are the gaps of some bins, closer together among the spikes.</summary>
    public double[] Nodes { get; } = NodesOf(model);

    /// <summary>How many nodes can differ: a period that begins has no past.</summary>
    public int NodesInUse => _elapsed == 0 ? 1 : Nodes.Length;

    /// <summary>By state: the sum of the prices to expect from the interval to its period's end.</summary>
    public ReadOnlySpan<float> Rest => _rest;

    /// <summary>The mean base of the intervals that a period has had before one.</summary>
    public static double BaseSoFar(PriceShape day, int interval, int length) =>
        Enumerable.Range(interval - (interval % length), interval % length).Select(day.Base).DefaultIfEmpty().Average();

    public void StepBack(PriceShape day, int interval)
    {
        (_later, _rest, _elapsed, _base) = (_rest, _later, interval % length, BaseSoFar(day, interval, length));
        if (_elapsed == length - 1)
            Array.Clear(_later);
    }

    /// <summary>Where the period's mean gap lies after an interval in a bin.</summary>
    public (int Node, double Share) Next(int node, int bin) =>
        _elapsed == length - 1 ? (0, 0) : Locate(Nodes, ((_elapsed * Nodes[node]) + model.Gaps[bin]) / (_elapsed + 1));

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

    public float Mean(int node, int state) =>
        (float)(((_elapsed * (_base + (PriceShape.Scale(_base) * Nodes[node]))) + _rest[state]) / length);

    private static double[] NodesOf(PriceModel model)
    {
        var nodes = Array.ConvertAll([0, 4, 8, 12, 14, 15], bin => model.Gaps[bin]);
        for (var i = 1; i < nodes.Length; i++)
            nodes[i] = Math.Max(nodes[i], nodes[i - 1] + 1e-3);
        return nodes;
    }
}
