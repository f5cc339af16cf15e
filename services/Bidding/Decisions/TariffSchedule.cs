using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>
/// What a tariff does to the battery's day-ahead schedule. The month's peaks are for Dispatch to know.
/// </summary>
internal static class TariffSchedule
{
    /// <summary>Charging stays under the day's own forecast peak of each demand charge.</summary>
    /// <param name="paysEnergyRates">Whether the schedule is meant to be run, and not only traded.</param>
    public static void AddTariff(
        this StorageProgram program,
        Site site,
        LocalDate date,
        double[] netLoadKw,
        bool paysEnergyRates
    )
    {
        var (tariff, clock) = (site.Tariff!, new ClockHours(site.Market, site.Market.Day(date)));
        var periods = netLoadKw.Select((_, hour) => tariff.TimeOfUseDemand?.PeriodAt(date, clock[hour])).ToArray();
        var monthKwh = (decimal)netLoadKw.Sum(kw => Math.Max(0, kw)) * date.DaysInMonth;
        var scale = tariff.EnergyTierScale(date.DaysInMonth, (decimal)Math.Max(0, netLoadKw.Max()));
        for (var hour = 0; hour < netLoadKw.Length; hour++)
        {
            double? peakKw =
                periods[hour] is { } period && Costs(tariff.TimeOfUseDemand!.Periods[period])
                    ? netLoadKw.Where((_, other) => periods[other] == period).Max()
                : Costs(tariff.FlatDemand?.In(date) ?? []) ? netLoadKw.Max()
                : null;
            if (peakKw is { } most)
                program[hour].LimitPower(mostKw: Math.Max(0, most) - netLoadKw[hour]);
            if (paysEnergyRates && tariff.Energy is { } energy)
            {
                var rate = energy.Periods[energy.PeriodAt(date, clock[hour])].RateAt(monthKwh, scale);
                program[hour].AddSlopeAbove(-netLoadKw[hour], Math.Max(0, 1000 * (double)rate));
            }
        }
    }

    private static bool Costs(ImmutableArray<Tier> tiers) => tiers.Any(tier => tier.Rate > 0);
}
