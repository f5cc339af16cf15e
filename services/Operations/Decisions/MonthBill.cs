using Kilobid.Markets;

namespace Kilobid.Operations.Decisions;

/// <summary>A month's bill under the site's tariff: the sum of its days' last statements.</summary>
/// <param name="Month">As <c>2025-07</c>.</param>
/// <param name="Days">How many are billed. With fewer than the month has, it is partial.</param>
/// <param name="Status">That of the least firm.</param>
/// <param name="WithoutBattery">The same if the battery had stood idle; null without one, as are the next two.</param>
internal sealed record MonthBill(
    string Month,
    int Days,
    bool IsPartial,
    StatementStatus Status,
    TariffCharges Charges,
    Usd TotalUsd,
    TariffCharges? WithoutBattery,
    Usd? WithoutBatteryUsd,
    Usd? SavingUsd,
    ImmutableArray<MonthPeak> Peaks
)
{
    /// <param name="days">The last statement of each of the month's days that has a tariff.</param>
    /// <param name="tariff">That of the last of them, if it is on record. It says which peaks are charged.</param>
    /// <param name="targets">Those of the same days.</param>
    public static MonthBill Of(IReadOnlyList<DaySettled> days, Tariff? tariff, IEnumerable<PeakTargetsSet> targets)
    {
        var month = TariffMonth.Of(days.Select(DayStatement.Of)).Single();
        var (idle, total) = (month.WithoutBattery, month.Charges.TotalUsd);
        var aimed = targets
            .OrderBy(set => (set.Day, set.KnownAt))
            .SelectMany(set => set.Targets)
            .ToLookup(one => one.Period);
        bool IsCharged(int? period) =>
            period is { } index
                ? month.Usage.PeakIn(index).Value > 0
                    && tariff?.TimeOfUseDemand?.Periods.ElementAtOrDefault(index) is { IsDefault: false } tiers
                    && tiers.Any(tier => tier.Rate != 0)
                : tariff?.FlatDemand is not null;
        int?[] periods = [null, .. Enumerable.Range(0, month.Usage.PeriodPeakKw.Length)];
        return new(
            month.Month.MonthText(),
            month.Usage.Days,
            month.IsPartial,
            days.Min(day => day.Status),
            month.Charges,
            total,
            idle?.Charges,
            idle?.Charges.TotalUsd,
            idle?.Charges.TotalUsd - total,
            [
                .. from period in periods
                where aimed.Contains(period) || IsCharged(period)
                select new MonthPeak(
                    period,
                    month.Usage.PeakIn(period),
                    idle?.Usage.PeakIn(period),
                    aimed[period].FirstOrDefault()?.TargetKw,
                    aimed[period].LastOrDefault()?.TargetKw
                ),
            ]
        );
    }
}

/// <summary>The peak behind one demand charge.</summary>
/// <param name="Period">The time-of-use demand period, or null for flat demand.</param>
/// <param name="PeakKw">As metered, with no ratchet and no prior peak.</param>
/// <param name="FirstTargetKw">As the first of the billed days began; null if Dispatch set none.</param>
/// <param name="LastTargetKw">As the last of them began.</param>
internal sealed record MonthPeak(
    int? Period,
    Kilowatts PeakKw,
    Kilowatts? WithoutBatteryKw,
    Kilowatts? FirstTargetKw,
    Kilowatts? LastTargetKw
);
