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
        var periods = Periods();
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
    /// What each demand charge leaves the battery. One without a target is taken at zero, so that the battery is kept
    /// for the lowest peak that it can hold.
    /// </summary>
    /// <param name="highKw">By hour: the net load with its margin.</param>
    public PeakRoom[] Peaks(ImmutableArray<PeakTarget> targets, double[] highKw)
    {
        var periods = Periods();
        return
        [
            .. from period in periods.Append(null).Distinct()
            let tiers = period is { } one ? tariff.TimeOfUseDemand!.Periods[one] : tariff.FlatDemand?.In(date) ?? []
            where Costs(tiers)
            let targetKw = targets.FirstOrDefault(target => target.Period == period)?.TargetKw.ToDouble() ?? 0
            select new PeakRoom(
                [.. highKw.Select((kw, h) => period is null || periods[h] == period ? targetKw - kw : double.MaxValue)],
                (double)tiers.Max(tier => tier.Rate)
            ),
        ];
    }

    private static bool Costs(ImmutableArray<Tier> tiers) => tiers.Any(tier => tier.Rate > 0);

    private int?[] Periods() =>
        [.. netLoadKw.Select((_, hour) => tariff.TimeOfUseDemand?.PeriodAt(date, _clock[hour]))];

    private double ImportUsdPerMwh(int hour)
    {
        if (tariff.Energy is not { } energy)
            return 0;
        var monthKwh = (decimal)netLoadKw.Sum(kw => Math.Max(0, kw)) * date.DaysInMonth;
        var scale = tariff.EnergyTierScale(date.DaysInMonth, (decimal)Math.Max(0, netLoadKw.Max()));
        return Math.Max(0, 1000 * (double)energy.Periods[energy.PeriodAt(date, _clock[hour])].RateAt(monthKwh, scale));
    }
}
