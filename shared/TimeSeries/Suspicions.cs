namespace Kilobid.TimeSeries;

/// <summary>Data that can be read and is unlikely to be true.</summary>
public static class Suspicions
{
    /// <param name="zone">Where the site is, if that is known.</param>
    public static IEnumerable<string> Of(Series series, DateTimeZone? zone)
    {
        var (kind, source, values) = (series.Kind, series.Source, series.Values);
        string When(int row) => series.StartOf(row).Text();

        // A reserve's price may rest at zero, or at a few cents, for weeks.
        foreach (var (first, count) in Runs(series).Take(kind.IsAncillary ? 0 : 3))
        {
            yield return $"{source}: the {kind.Name} is {values[first]:0.###} for {count * series.StepSeconds / 3600.0:0.##} hours from {When(first)}. "
                + "If that is an outage of the meter or the feed, empty those cells so that they count as a gap.";
        }
        var marked = Array.FindIndex(values, value => value is -999 or -9999 or -99999 or 9999 or 99999 or 999999);
        if (marked >= 0)
        {
            yield return $"{source}: the {kind.Name} at {When(marked)} is {values[marked]}, which often marks missing data. If so, empty the cell.";
        }

        var some = new double[Math.Min(values.Length, 1001)];
        for (var i = 0; i < some.Length; i++)
            some[i] = Math.Abs(values[i * (values.Length / some.Length)]);
        Array.Sort(some);
        var typical = some[some.Length / 2];
        if (
            (kind.Dimension == Dimension.Price && (typical > 5000 || (typical is > 0 and < 1 && !kind.IsAncillary)))
            || (kind.Dimension == Dimension.Speed && typical > 20)
        )
        {
            yield return $"{source}: the {kind.Name} is typically {typical:0.####} {kind.Unit}. Check its unit.";
        }

        if (zone is not null && (kind == SeriesKind.Irradiance || kind == SeriesKind.SolarPower))
        {
            var bright = 0.05 * values.Max();
            var sunny = Enumerable.Range(0, values.Length).Where(row => bright > 0 && values[row] > bright);
            foreach (var row in sunny.Where(row => series.StartOf(row).InZone(zone).Hour is 23 or 0 or 1).Take(1))
            {
                yield return $"{source}: there is sun at {When(row)}, around midnight in {zone.Id}. "
                    + "Check the file's time zone.";
            }
        }
    }

    private static bool IsFilled(Series series, int first, int end) =>
        series.StepsIn(series.FilledGaps, series.StartOf(first), series.StartOf(end - 1) + Duration.FromSeconds(1)) > 0;

    // Real prices do rest at zero for an hour or two, and sun and wind for a night or more.
    private static IEnumerable<(int First, int Count)> Runs(Series series)
    {
        var values = series.Values;
        var hoursAtZero =
            series.Kind == SeriesKind.Load ? 1
            : series.Kind.Dimension == Dimension.Price ? 6
            : 72;
        for (int first = 0, end; first < values.Length; first = end)
        {
            for (end = first + 1; end < values.Length && values[end] == values[first];)
                end++;
            var hours = (end - first) * series.StepSeconds / 3600.0;
            if (end - first >= 3 && hours >= (values[first] == 0 ? hoursAtZero : 24) && !IsFilled(series, first, end))
                yield return (first, end - first);
        }
    }
}
