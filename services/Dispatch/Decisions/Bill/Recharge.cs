using Kilobid.Optimization;

namespace Kilobid.Dispatch.Decisions;

/// <summary>A step of a usual day.</summary>
/// <param name="Demand">Its time-of-use demand charge, if it has one.</param>
internal readonly record struct RechargeStep(double NetLoadKw, double ImportUsdPerMwh, DemandCharge? Demand);

/// <summary>Under a level load the battery cannot refill without raising the flat peak. That may still pay.</summary>
internal static class Recharge
{
    // What a MWh that is cycled once a day is taken to earn in the market, before wear.
    private const double MarketUsdPerMwh = 30;

    /// <summary>The peak that lets the battery refill each day, as far as that pays; zero if it does not.</summary>
    public static double PeakKw(RechargeStep[] day, int daysLeft, BatteryModel battery, double flatUsdPerKw)
    {
        var hours = 24.0 / day.Length;
        var usdPerKwh = MonthlyUsdPerKwh(day, hours, daysLeft, battery);
        var dearest = day.Max(step => step.ImportUsdPerMwh);
        var isLevel = day.All(step => step.ImportUsdPerMwh == dearest);
        var loadsKw = day.Where(step => step.Demand is null && (isLevel || step.ImportUsdPerMwh < dearest))
            .Select(step => step.NetLoadKw)
            .ToArray();
        double StoredKwh(double peakKw) =>
            loadsKw.Sum(kw => Math.Clamp(peakKw - kw, 0, battery.ChargePowerKw)) * hours * battery.ChargeEfficiency;

        var (lowKw, highKw) = (0.0, loadsKw.Append(0).Max() + battery.ChargePowerKw);
        var fullKwh = Math.Min(battery.CeilingKwh - battery.FloorKwh, StoredKwh(highKw));
        for (var i = 0; i < 20; i++)
            (lowKw, highKw) = (lowKw + highKw) / 2 is var kw && StoredKwh(kw) < fullKwh ? (kw, highKw) : (lowKw, kw);
        var kwhPerKw = loadsKw.Count(kw => kw < highKw) * hours * battery.ChargeEfficiency;
        return kwhPerKw * usdPerKwh > flatUsdPerKw ? highKw : 0;
    }

    // Of a kWh that is stored anew each day: the demand that it shaves, the rates that it shifts, and the market.
    private static double MonthlyUsdPerKwh(RechargeStep[] day, double hours, int daysLeft, BatteryModel battery)
    {
        var shaved = day.Where(step => step.NetLoadKw > step.Demand?.FreeKw)
            .GroupBy(step => step.Demand!, (charge, steps) => charge.UsdPerKw / (steps.Count() * hours))
            .DefaultIfEmpty()
            .Max();
        var avoided = day.Where(step => step.NetLoadKw > 0).Select(step => step.ImportUsdPerMwh).DefaultIfEmpty().Max();
        var earned = (avoided + MarketUsdPerMwh - battery.WearUsdPerMwh) * battery.DischargeEfficiency;
        var daily = earned - (day.Min(step => step.ImportUsdPerMwh) / battery.ChargeEfficiency);
        return (shaved * battery.DischargeEfficiency) + (daysLeft * daily / 1000);
    }
}
