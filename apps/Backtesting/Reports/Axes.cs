namespace Kilobid.Backtesting.Reports;

/// <summary>Round places for a chart's ticks.</summary>
internal static class Axes
{
    /// <summary>About five multiples of 1, 2 or 5 times a power of ten, which enclose the range.</summary>
    public static double[] ValueTicks(double least, double most)
    {
        if (most - least < 0.01)
            (least, most) = (least - 1, most + 1);
        var rough = (most - least) / 5;
        var power = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        var step = power * ((double[])[1, 2, 5, 10]).First(multiple => multiple * power >= rough);
        var (first, last) = (Math.Floor((least / step) + 1e-6), Math.Ceiling((most / step) - 1e-6));
        return [.. Enumerable.Range(0, (int)(last - first) + 1).Select(i => ((first + i) * step) + 0.0)];
    }

    /// <summary>Whole hours, days or months of the market's clock, at most about a dozen.</summary>
    public static IEnumerable<(Instant At, string Label)> TimeTicks(Instant start, Instant end, DateTimeZone zone)
    {
        var (first, hours) = (start.InZone(zone).Date, (end - start).TotalHours);
        var days = new DateInterval(first, end.InZone(zone).Date);
        var (everyHours, everyDays) = (
            ((int[])[1, 2, 3, 6, 12]).FirstOrDefault(step => hours / step <= 12),
            (int)Math.Ceiling(hours / 24 / 12)
        );
        var everyMonths = ((int[])[1, 2, 3, 6]).FirstOrDefault(step => hours / 730 / step <= 13, 12);
        var ticks =
            everyHours > 0
                ? days.SelectMany(day =>
                        Enumerable.Range(0, 24 / everyHours).Select(i => day.At(new(i * everyHours, 0)))
                    )
                    .Select(time => (time, Format: time.Hour == 0 ? "d MMM" : "HH:mm"))
            : everyDays <= 10 ? days.Where((_, i) => i % everyDays == 0).Select(day => (day.AtMidnight(), "d MMM"))
            : days.Where(day => day.Day == 1 && (day.Month - 1) % everyMonths == 0)
                .Select(day => (day.AtMidnight(), "MMM yyyy"));
        return ticks
            .Select(tick =>
                (At: zone.AtLeniently(tick.Item1).ToInstant(), Label: tick.Item1.ToString(tick.Item2, null))
            )
            .Where(tick => tick.At >= start && tick.At <= end)
            .DistinctBy(tick => tick.At);
    }
}
