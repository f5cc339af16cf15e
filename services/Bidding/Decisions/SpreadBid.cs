using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>
/// α by hour. Energy bought day-ahead and not used is sold in real time, so a margin pays where the real-time price
/// is expected to be the higher one, and costs where it is the lower.
/// </summary>
internal readonly struct SpreadBid(Site site, SpreadBids limits)
{
    // The net load's plausible range: no spread is worth a bid outside it, unless α itself lies further out.
    private static readonly double Furthest = ChanceConstraint.ScoreOf(0.99);

    private readonly ChanceConstraint _chance = new(site.Method);
    private readonly double _least = ChanceConstraint.ScoreOf(limits.LeastAlpha);
    private readonly double _most = ChanceConstraint.ScoreOf(limits.MostAlpha);

    /// <summary>
    /// The hour's margin. Its z moves from that of α, with no gap, to that of a limit at the full spread.
    /// </summary>
    public double MarginKw(HourForecast hour)
    {
        var share = Math.Clamp(hour.ExpectedSpread / limits.FullSpreadUsdPerMwh.ToDouble(), -1, 1);
        var usual = Math.Clamp(_chance.Score, _least, _most);
        var score = usual + (Math.Abs(share) * ((share > 0 ? _most : _least) - usual));
        var margin = _chance.ErrorAt(hour, Math.Clamp(score, Math.Min(usual, -Furthest), Math.Max(usual, Furthest)));

        // Only load can draw power, and only generation can give it.
        var netLoadKw = hour.NetLoadKw.ToDouble();
        var least = site.HasSolar || site.HasWind ? double.NegativeInfinity : Math.Min(0, -netLoadKw);
        var most = site.HasLoad ? double.PositiveInfinity : Math.Max(0, -netLoadKw);
        return Math.Clamp(margin, least, most);
    }
}
