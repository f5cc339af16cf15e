using Kilobid.Markets;

namespace Kilobid.Backtesting;

/// <summary>A month's highest import over a demand window.</summary>
/// <param name="Period">A time-of-use demand period, or null for all hours.</param>
/// <param name="TargetKw">As Dispatch first set it in the month; null if it set none.</param>
internal sealed record MonthlyPeak(
    LocalDate Month,
    int? Period,
    Kilowatts? TargetKw,
    Kilowatts PeakKw,
    Kilowatts WithoutBatteryKw
)
{
    /// <summary>Negative where the battery lowered it.</summary>
    public Kilowatts RaisedKw => PeakKw - WithoutBatteryKw;
}

/// <summary>The peaks of a site that has a tariff, or that has load and a battery and so may have one untold.</summary>
internal sealed class MonthlyPeaks(Site site)
{
    private readonly Tariff _tariff = site.Tariff ?? new("none");
    private readonly SortedDictionary<LocalDate, (TariffUsage Metered, TariffUsage Idle)> _months = [];
    private readonly Dictionary<(LocalDate Month, int? Period), Kilowatts?> _targets = [];

    /// <summary>For each month all hours, and then each period that it charges for.</summary>
    public IEnumerable<MonthlyPeak> All =>
        from month in _months
        from period in Charged(month.Key).Prepend(null)
        select new MonthlyPeak(
            month.Key,
            period,
            _targets.GetValueOrDefault((month.Key, period)),
            PeakOf(month.Value.Metered, period),
            PeakOf(month.Value.Idle, period)
        );

    /// <param name="idleKw">By interval: the meter with the battery idle.</param>
    public void Add(PlayedDay day, Kilowatts[] idleKw)
    {
        if (site.Tariff is null && !(site.HasLoad && site.BatteryInUse is not null))
            return;
        var month = day.Day.Date.StartOfMonth;
        var (metered, idle) = _months.GetValueOrDefault(month, (TariffUsage.None, TariffUsage.None));
        _months[month] = (
            metered + _tariff.UsageOf(site.Market, day.Day, i => day.MeteredKw(i)),
            idle + _tariff.UsageOf(site.Market, day.Day, i => idleKw[i])
        );
        foreach (var target in day.Targets)
            _targets.TryAdd((month, target.Period), target.TargetKw);
    }

    private static Kilowatts PeakOf(TariffUsage usage, int? period) =>
        period is { } one ? usage.PeriodPeakKw[one] : usage.PeakKw;

    private IEnumerable<int?> Charged(LocalDate month) =>
        _tariff.TimeOfUseDemand is { } rates
            ? rates
                .Weekdays[month.Month - 1]
                .Union(rates.Weekends[month.Month - 1])
                .Where(period => rates.Periods[period].Any(tier => tier.Rate != 0))
                .Order()
                .Cast<int?>()
            : [];
}
