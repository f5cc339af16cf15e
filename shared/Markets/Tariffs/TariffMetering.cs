namespace Kilobid.Markets;

/// <summary>How a tariff reads a meter: by demand window, on the local clock.</summary>
public static class TariffMetering
{
    private const int Decimals = 6;

    /// <summary>There are no holidays: the rate database has none.</summary>
    public static int PeriodAt(this TimeOfUseRates rates, LocalDate date, int clockHour) =>
        (date.DayOfWeek >= IsoDayOfWeek.Saturday ? rates.Weekends : rates.Weekdays)[date.Month - 1][clockHour];

    /// <summary>How much of an interval lies in a window. All but the interval's index are in minutes.</summary>
    public static int MinutesShared(int start, int window, int interval, int length) =>
        Math.Min(start + window, (interval + 1) * length) - Math.Max(start, interval * length);

    /// <summary>A window's import is its mean power, or zero if that is an export.</summary>
    /// <param name="meteredKw">
    /// By interval. One that is missing counts as zero, so that nothing unknown is billed.
    /// </param>
    public static TariffUsage UsageOf(this Tariff tariff, Market market, MarketDay day, Func<int, Kilowatts?> meteredKw)
    {
        var (window, length, clock) = (tariff.DemandWindowMinutes, day.RealTimeMinutes, new ClockHours(market, day));
        var energy = new decimal[tariff.Energy?.Periods.Length ?? 0];
        var (peak, peaks) = (0m, new decimal[tariff.TimeOfUseDemand?.Periods.Length ?? 0]);
        for (var (start, last) = (0, day.Hours * 60); start < last; start += window)
        {
            var kwMinutes = 0m;
            for (var i = start / length; i * length < start + window; i++)
                kwMinutes += MinutesShared(start, window, i, length) * (meteredKw(i)?.Value ?? 0);

            if (kwMinutes <= 0)
                continue;
            peak = Math.Max(peak, kwMinutes);
            if (tariff.Energy?.PeriodAt(day.Date, clock[start / 60]) is { } energyPeriod)
                energy[energyPeriod] += kwMinutes;
            if (tariff.TimeOfUseDemand?.PeriodAt(day.Date, clock[start / 60]) is { } period)
                peaks[period] = Math.Max(peaks[period], kwMinutes);
        }

        Kilowatts Mean(decimal kwMinutes) => new(decimal.Round(kwMinutes / window, Decimals));
        return new(
            1,
            [.. energy.Select(kwMinutes => new KilowattHours(decimal.Round(kwMinutes / 60, Decimals)))],
            Mean(peak),
            [.. peaks.Select(Mean)]
        );
    }
}
