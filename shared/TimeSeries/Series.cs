namespace Kilobid.TimeSeries;

/// <summary>
/// Values that each hold for one step from their stamp. Stamps rise, lie on one grid, and may leave gaps.
/// </summary>
/// <param name="source">Where it came from, for messages.</param>
/// <param name="stamps">Seconds since 1970.</param>
internal sealed class Series(SeriesKind kind, string source, long stepSeconds, long[] stamps, double[] values)
{
    public SeriesKind Kind { get; } = kind;

    public string Source { get; } = source;

    public Instant Start => Instant.FromUnixTimeSeconds(stamps[0]);

    public Instant End => Instant.FromUnixTimeSeconds(stamps[^1] + stepSeconds);

    public IEnumerable<(Instant Start, double Value)> Rows => stamps.Select(Instant.FromUnixTimeSeconds).Zip(values);

    /// <summary>The spans between the first and the last value that have none.</summary>
    public ImmutableArray<Interval> Gaps { get; } = FindGaps(stamps, stepSeconds);

    public static Series Regular(SeriesKind kind, string source, Instant start, Duration step, double[] values)
    {
        var (first, seconds) = (start.ToUnixTimeSeconds(), (long)step.TotalSeconds);
        return new(
            kind,
            source,
            seconds,
            [.. Enumerable.Range(0, values.Length).Select(i => first + (i * seconds))],
            values
        );
    }

    public bool Covers(Instant from, Instant to) => Start <= from && to <= End && !GapsIn(from, to).Any();

    public IEnumerable<Interval> GapsIn(Instant from, Instant to) =>
        Gaps.Where(gap => gap.Start < to && gap.End > from);

    /// <summary>
    /// The mean over each step of another grid, weighted by time: a coarser series is held flat and a finer one is
    /// averaged. The span must be covered.
    /// </summary>
    /// <param name="model">Applied to each value first, because the mean of a cube is not the cube of a mean.</param>
    public double[] Resample(Instant from, Duration step, int count, Func<double, double>? model = null)
    {
        if (!Covers(from, from + (step * count)))
            throw new ArgumentException($"{Source} does not cover {count} steps from {from.Text()}.", nameof(from));

        var (time, length) = (from.ToUnixTimeSeconds(), (long)step.TotalSeconds);
        var found = Array.BinarySearch(stamps, time);
        var row = found >= 0 ? found : ~found - 1;
        var means = new double[count];
        for (var i = 0; i < count; i++)
        {
            var (end, sum) = (time + length, 0.0);
            while (time < end)
            {
                var rowEnd = stamps[row] + stepSeconds;
                var until = Math.Min(end, rowEnd);
                sum += (model?.Invoke(values[row]) ?? values[row]) * (until - time);
                time = until;
                if (until == rowEnd)
                    row++;
            }

            means[i] = sum / length;
        }

        return means;
    }

    private static ImmutableArray<Interval> FindGaps(long[] stamps, long step)
    {
        var gaps = ImmutableArray.CreateBuilder<Interval>();
        for (var row = 1; row < stamps.Length; row++)
        {
            if (stamps[row] - stamps[row - 1] > step)
            {
                gaps.Add(
                    new(Instant.FromUnixTimeSeconds(stamps[row - 1] + step), Instant.FromUnixTimeSeconds(stamps[row]))
                );
            }
        }

        return gaps.ToImmutable();
    }
}
