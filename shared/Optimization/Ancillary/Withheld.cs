using Kilobid.Markets;

namespace Kilobid.Optimization;

/// <summary>
/// What ancillary awards take from a battery's limits. The power that is limited is the set-point plus what is
/// deployed, which is what plans choose. No part is negative, so a smaller award never asks more.
/// </summary>
/// <param name="BelowKwh">Stored energy that is kept above the floor, as the next is room under the ceiling.</param>
public readonly record struct Withheld(double DischargeKw, double ChargeKw, double BelowKwh, double AboveKwh)
{
    public static Withheld operator +(Withheld a, Withheld b) =>
        new(a.DischargeKw + b.DischargeKw, a.ChargeKw + b.ChargeKw, a.BelowKwh + b.BelowKwh, a.AboveKwh + b.AboveKwh);

    public static Withheld operator *(Withheld a, double times) =>
        new(a.DischargeKw * times, a.ChargeKw * times, a.BelowKwh * times, a.AboveKwh * times);

    /// <param name="withMargin">False for what the market's rule asks, and no more.</param>
    public static Withheld Of(Obligation asked, BatteryModel battery, bool withMargin = true)
    {
        var marginHours = withMargin ? battery.AncillaryMarginKwh / battery.RatingKw : 0;
        return new(
            asked.UpKw + asked.DeployedKw,
            asked.DownKw - asked.DeployedKw,
            (asked.UpKwh / battery.DischargeEfficiency) + (marginHours * asked.UpKw),
            (asked.DownKwh * battery.ChargeEfficiency) + (marginHours * asked.DownKw)
        );
    }

    /// <summary>Enough for either.</summary>
    public static Withheld Max(Withheld a, Withheld b) =>
        new(
            Math.Max(a.DischargeKw, b.DischargeKw),
            Math.Max(a.ChargeKw, b.ChargeKw),
            Math.Max(a.BelowKwh, b.BelowKwh),
            Math.Max(a.AboveKwh, b.AboveKwh)
        );

    /// <summary>
    /// What it leaves of a battery and of the grid's room. Where they are too small, a share of it is withheld.
    /// </summary>
    public StepLimits From(BatteryModel battery, PowerRange room)
    {
        static (double, double) Inside(double least, double most, double below, double above)
        {
            var share = below + above > most - least ? (most - least) / (below + above) : 1;
            return (least + (share * below), Math.Max(least + (share * below), most - (share * above)));
        }

        var power = battery.Rating.Tighten(room);
        var (leastKw, mostKw) = Inside(power.LeastKw, power.MostKw, DischargeKw, ChargeKw);
        var (floorKwh, ceilingKwh) = Inside(battery.FloorKwh, battery.CeilingKwh, BelowKwh, AboveKwh);
        return new(new(leastKw, mostKw), floorKwh, ceilingKwh);
    }
}
