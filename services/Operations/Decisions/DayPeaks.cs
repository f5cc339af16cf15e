using Kilobid.Markets;

namespace Kilobid.Operations.Decisions;

/// <summary>Where a running day stands with the tariff's demand charges.</summary>
internal static class DayPeaks
{
    /// <summary>The day's targets, with the peaks that its own readings have reached since it began.</summary>
    public static ImmutableArray<PeakTarget>? Targets(Site site, PeakTargetsSet? set, DaySeries series)
    {
        if (site.Tariff is not { } tariff || set is null)
            return null;
        var usage = tariff.UsageOf(site.Market, site.Market.Day(set.Day), i => series.MeteredKw[i]);
        return
        [
            .. from target in set.Targets
            let today = usage.PeakIn(target.Period)
            select today.Value > target.ReachedKw.Value ? target with { ReachedKw = today } : target,
        ];
    }

    /// <param name="period">Null for flat demand.</param>
    public static Kilowatts PeakIn(this TariffUsage usage, int? period) =>
        period is { } index ? usage.PeriodPeakKw.ElementAtOrDefault(index) : usage.PeakKw;

    /// <summary>The time-of-use demand period of each hour.</summary>
    public static ImmutableArray<int>? Periods(Site site, MarketDay day)
    {
        var clock = new ClockHours(site.Market, day);
        return site.Tariff?.TimeOfUseDemand is { } rates
            ? [.. Enumerable.Range(0, day.Hours).Select(hour => rates.PeriodAt(day.Date, clock[hour]))]
            : null;
    }
}
