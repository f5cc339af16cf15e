using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>What a tariff does to the battery's day-ahead schedule and offers.</summary>
/// <param name="netLoadKw">The forecast, by hour.</param>
internal sealed class TariffSchedule(Tariff tariff, Market market, LocalDate date, double[] netLoadKw)
{
    private readonly ClockHours _clock = new(market, market.Day(date));

    /// <summary>Charging stays under the day's own forecast peak of each demand charge.</summary>
    /// <param name="paysEnergyRates">Whether the schedule is meant to be run, and not only traded.</param>
    public void AddTo(StorageProgram program, bool paysEnergyRates)
    {
        var periods = netLoadKw.Select((_, hour) => tariff.TimeOfUseDemand?.PeriodAt(date, _clock[hour])).ToArray();
        for (var hour = 0; hour < netLoadKw.Length; hour++)
        {
            double? peakKw =
                periods[hour] is { } period && Costs(tariff.TimeOfUseDemand!.Periods[period])
                    ? netLoadKw.Where((_, other) => periods[other] == period).Max()
                : Costs(tariff.FlatDemand?.In(date) ?? []) ? netLoadKw.Max()
                : null;
            if (peakKw is { } most)
                program[hour].LimitPower(mostKw: Math.Max(0, most) - netLoadKw[hour]);
            if (paysEnergyRates && tariff.Energy is not null)
                program[hour].AddSlopeAbove(-netLoadKw[hour], ImportUsdPerMwh(hour));
        }
    }

    /// <summary>The energy rate on all of an hour's charging, and on all of its discharging, as means.</summary>
    public (double Buy, double Sell) Rates(int hour, BatteryModel battery) =>
        (
            ImportUsdPerMwh(hour) * Math.Clamp(1 + (netLoadKw[hour] / battery.ChargePowerKw), 0, 1),
            ImportUsdPerMwh(hour) * Math.Clamp(netLoadKw[hour] / battery.PowerKw, 0, 1)
        );

    /// <summary>
    /// The import up to which an hour adds to no demand charge: what the month is billed for already, which is at most
    /// its target. It is zero for a charge that is not known, and infinite where none applies.
    /// </summary>
    public double FreeKw(int hour, ImmutableArray<PeakTarget> targets)
    {
        double Of(int? period, ImmutableArray<Tier> tiers) =>
            Costs(tiers)
                ? targets.FirstOrDefault(target => target.Period == period)?.ReachedKw.ToDouble() ?? 0
                : double.PositiveInfinity;
        return Math.Min(
            Of(null, tariff.FlatDemand?.In(date) ?? []),
            tariff.TimeOfUseDemand?.PeriodAt(date, _clock[hour]) is { } period
                ? Of(period, tariff.TimeOfUseDemand.Periods[period])
                : double.PositiveInfinity
        );
    }

    private static bool Costs(ImmutableArray<Tier> tiers) => tiers.Any(tier => tier.Rate > 0);

    private double ImportUsdPerMwh(int hour)
    {
        if (tariff.Energy is not { } energy)
            return 0;
        var monthKwh = (decimal)netLoadKw.Sum(kw => Math.Max(0, kw)) * date.DaysInMonth;
        var scale = tariff.EnergyTierScale(date.DaysInMonth, (decimal)Math.Max(0, netLoadKw.Max()));
        return Math.Max(0, 1000 * (double)energy.Periods[energy.PeriodAt(date, _clock[hour])].RateAt(monthKwh, scale));
    }
}
