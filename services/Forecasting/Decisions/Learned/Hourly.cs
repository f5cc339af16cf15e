namespace Kilobid.Forecasting.Decisions;

/// <summary>Days as 24 values by the local clock, which is how learning sees even a day of 23 or 25 hours.</summary>
internal static class Hourly
{
    public const int Hours = 24;

    /// <param name="known">How many clock hours may be read. The rest are NaN.</param>
    public static double[] Read(PastDay day, Func<PastDay, int, double> valueOf, int known = Hours)
    {
        var values = new double[Hours];
        for (var clock = 0; clock < Hours; clock++)
            values[clock] = clock < known ? day.AtClock(clock, valueOf) : double.NaN;
        return values;
    }

    /// <summary>How many clock hours of a day, from its first, have ended by an instant.</summary>
    public static int EndedBy(PastDay day, Instant instant)
    {
        var (ended, clock) = ((int)(instant - day.Day.Start).TotalHours, 0);
        while (clock < Hours && day.Clock.Find(clock).Last < ended)
            clock++;
        return clock;
    }

    /// <summary>Added up in order, so that no vector width changes the last bit.</summary>
    public static double Mean(ReadOnlySpan<double> values)
    {
        var sum = 0.0;
        foreach (var value in values)
            sum += value;
        return sum / values.Length;
    }

    /// <summary>The mean of the last hours before one, in 24 values whose later ones are from the day before.</summary>
    public static double MeanBefore(double[] values, int clock, int hours)
    {
        var sum = 0.0;
        for (var back = 1; back <= hours; back++)
            sum += values[(clock - back + Hours) % Hours];
        return sum / hours;
    }

    public static double[] Less(double[] values, double[] others)
    {
        var differences = new double[Hours];
        for (var clock = 0; clock < Hours; clock++)
            differences[clock] = values[clock] - others[clock];
        return differences;
    }

    public static bool AllKnown(ReadOnlySpan<double> values) => !double.IsNaN(Mean(values));

    public static double OrZero(double value) => double.IsNaN(value) ? 0 : value;
}
