namespace Kilobid.Markets;

/// <summary>A month's bill from its usage. A month is named by its first day.</summary>
public static class TariffBill
{
    /// <summary>
    /// Each charge is rounded to cents once. Fewer days than the month has pay their share of all but energy.
    /// </summary>
    /// <param name="ratchetKw">From <see cref="RatchetKw"/>.</param>
    public static TariffCharges Bill(this Tariff tariff, LocalDate month, TariffUsage usage, Kilowatts ratchetKw)
    {
        usage += tariff.PriorUsage(month);
        Usd Share(decimal usd) => new Usd(usd * usage.Days / month.DaysInMonth).ToCents();
        Usd Periodic(PeriodicCharge? charge) =>
            Share(
                charge switch
                {
                    null => 0,
                    { Per: ChargePeriod.Day } => charge.AmountUsd.Value * month.DaysInMonth,
                    { Per: ChargePeriod.Year } => charge.AmountUsd.Value / 12,
                    _ => charge.AmountUsd.Value,
                }
            );

        var billingKw = Math.Max(usage.PeakKw.Value, ratchetKw.Value);
        var periods = tariff.TimeOfUseDemand?.Periods ?? [];
        var charges = new TariffCharges(
            EnergyUsd(tariff, usage, billingKw).ToCents(),
            Share(tariff.FlatDemand?.In(month).CostOf(billingKw) ?? 0),
            Share(periods.Zip(usage.PeriodPeakKw, (tiers, peak) => tiers.CostOf(peak.Value)).Sum()),
            Periodic(tariff.Fixed),
            default
        );
        return tariff.Minimum is not null && Periodic(tariff.Minimum) - charges.TotalUsd is { Value: > 0 } lacking
            ? charges with { MinimumUsd = lacking }
            : charges;
    }

    /// <summary>
    /// The least billing demand of a month. It applies to flat demand and to tiers in kWh for each kW.
    /// </summary>
    /// <param name="peakOf">The metered peak of an earlier month; zero if there is none.</param>
    public static Kilowatts RatchetKw(this Tariff tariff, LocalDate month, Func<LocalDate, Kilowatts> peakOf) =>
        new(
            (tariff.Ratchet?.Share ?? 0)
                * tariff
                    .RatchetMonths(month)
                    .Select(earlier => Math.Max(peakOf(earlier).Value, tariff.PriorUsage(earlier).PeakKw.Value))
                    .DefaultIfEmpty()
                    .Max()
        );

    /// <summary>The earlier months whose peaks bear on a month's bill.</summary>
    public static IEnumerable<LocalDate> RatchetMonths(this Tariff tariff, LocalDate month) =>
        tariff.Ratchet is { } ratchet
            ? Enumerable
                .Range(1, ratchet.MonthsBack)
                .Select(back => month.PlusMonths(-back))
                .Where(earlier => ratchet.Months.Contains(earlier.Month))
            : [];

    /// <summary>The peaks that the site was told of for a month, with no days and no energy.</summary>
    public static TariffUsage PriorUsage(this Tariff tariff, LocalDate month) =>
        tariff.PriorPeaks?.FirstOrDefault(prior => prior.Month == month) is { } told
            ? new(0, [], told.PeakKw, told.PeriodPeakKw ?? [])
            : TariffUsage.None;

    public static ImmutableArray<Tier> In(this SeasonalRates rates, LocalDate month) =>
        rates.Seasons[rates.Months[month.Month - 1]];

    /// <summary>What the limits of the energy tiers are multiplied by.</summary>
    public static decimal EnergyTierScale(this Tariff tariff, int days, decimal billingKw) =>
        tariff.EnergyTierUnit switch
        {
            EnergyTierUnit.KwhDaily => days,
            EnergyTierUnit.KwhPerKw => billingKw,
            _ => 1,
        };

    // Tiers fill on the month's total, and each period pays its share of what that total would cost at its rates.
    private static Usd EnergyUsd(Tariff tariff, TariffUsage usage, decimal billingKw)
    {
        var (totalKwh, scale) = (usage.EnergyKwh.Sum(kwh => kwh.Value), tariff.EnergyTierScale(usage.Days, billingKw));
        decimal Cost(ImmutableArray<Tier> tiers, KilowattHours kwh) =>
            tiers.Length == 1 || kwh.Value == 0
                ? tiers[0].Rate * kwh.Value
                : tiers.CostOf(totalKwh, scale) * (kwh.Value / totalKwh);
        return new((tariff.Energy?.Periods ?? []).Zip(usage.EnergyKwh, Cost).Sum());
    }
}
