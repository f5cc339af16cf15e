using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>How much more a day can withhold and still run from the initial energy back to it.</summary>
/// <param name="withheld">By hour. What is taken is added to it.</param>
internal sealed class SpareCapacity(BatteryModel battery, BidLimits[] limits, Withheld[] withheld)
{
    // Less than this share of the rating is not worth a block.
    private const double LeastShare = 0.1;

    private const double Noise = 1e-6;

    /// <summary>Withholds as many kW of a block as the day can deliver, to within a hundredth of the most.</summary>
    /// <param name="each">By one kW.</param>
    public double Take(int hour, Withheld each, double mostKw)
    {
        var before = withheld[hour];
        bool Holds(double kw)
        {
            withheld[hour] = before + (each * kw);
            return IsDeliverable();
        }

        var (lowKw, highKw) = (LeastShare * battery.RatingKw, mostKw);
        lowKw =
            highKw < lowKw || !Holds(lowKw) ? 0
            : Holds(highKw) ? highKw
            : lowKw;
        while (lowKw > 0 && highKw - lowKw > mostKw / 100)
        {
            var kw = (lowKw + highKw) / 2;
            (lowKw, highKw) = Holds(kw) ? (kw, highKw) : (lowKw, kw);
        }

        withheld[hour] = before + (each * lowKw);
        return lowKw;
    }

    // Follows the least and the most energy that the battery could hold.
    private bool IsDeliverable()
    {
        var (leastKwh, mostKwh) = (battery.InitialKwh, battery.InitialKwh);
        bool Keeps(Withheld held)
        {
            leastKwh = Math.Max(leastKwh, battery.FloorKwh + held.BelowKwh);
            mostKwh = Math.Min(mostKwh, battery.CeilingKwh - held.AboveKwh);
            return leastKwh <= mostKwh + Noise;
        }

        for (var h = 0; h < withheld.Length; h++)
        {
            var (held, power) = (withheld[h], battery.Rating.Tighten(limits[h].UnderPeak));
            var (leastKw, mostKw) = (power.LeastKw + held.DischargeKw, power.MostKw - held.ChargeKw);
            if (
                leastKw > mostKw + Noise
                || (limits[h].HasPeak && held.DischargeKw > battery.PowerKw + Noise)
                || !Keeps(held)
            )
            {
                return false;
            }

            leastKwh = (battery.Retention * leastKwh) + (battery.MoveRetention * battery.StoredAfter(0, leastKw));
            mostKwh = (battery.Retention * mostKwh) + (battery.MoveRetention * battery.StoredAfter(0, mostKw));
            if (!Keeps(held))
                return false;
        }
        return leastKwh <= battery.InitialKwh + Noise && battery.InitialKwh <= mostKwh + Noise;
    }
}
