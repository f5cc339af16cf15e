namespace Kilobid.TimeSeries;

/// <summary>What stands in for the values of a gap.</summary>
public enum Fill
{
    None,
    Previous,
    Linear,
    DayBefore,
    WeekBefore,
    Zero,
}

/// <summary>How a series is laid on a finer grid.</summary>
public enum Interpolation
{
    Flat,
    Linear,
}

/// <summary>
/// Values that each hold for one step from their stamp. Stamps rise, lie on one grid, and may leave gaps.
/// </summary>
/// <param name="Source">Where it came from, for messages.</param>
/// <param name="Stamps">Seconds since 1970.</param>
public sealed record Series(SeriesKind Kind, string Source, long StepSeconds, long[] Stamps, double[] Values)
{
    private const int MostFilled = 10_000_000;

    public Instant Start => StartOf(0);
    public Instant End => Instant.FromUnixTimeSeconds(Stamps[^1] + StepSeconds);
    public IEnumerable<(Instant Start, double Value)> Rows => Stamps.Select(Instant.FromUnixTimeSeconds).Zip(Values);
    public Interpolation Interpolation { get; init; }

    /// <summary>The spans between the first and the last value that have none.</summary>
    public ImmutableArray<Interval> Gaps { get; } = FindGaps(Stamps, StepSeconds);

    /// <summary>The spans whose values were made up, and how.</summary>
    public ImmutableArray<Interval> FilledGaps { get; private init; } = [];
    public Fill Fill { get; private init; }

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

    public bool Covers(Instant from, Instant to)
    {
        if (from < Start || to > End)
            return false;
        var (first, last) = (RowAt(from.ToUnixTimeSeconds()), RowAt(to.ToUnixTimeSeconds() - 1));
        return Stamps[last] - Stamps[first] == (last - first) * StepSeconds
            && Stamps[last] + StepSeconds >= to.ToUnixTimeSeconds();
    }

    internal IEnumerable<Interval> GapsIn(Instant from, Instant to) =>
        Gaps.Where(gap => gap.Start < to && gap.End > from);

    /// <summary>Null unless all of the span has values.</summary>
    public double? Mean(Instant from, Duration length) =>
        Covers(from, from + length) ? Resample(from, length, 1)[0] : null;

    public bool HasAnyIn(Instant from, Instant to) =>
        RowAt(to.ToUnixTimeSeconds() - 1) is >= 0 and var row && Stamps[row] + StepSeconds > from.ToUnixTimeSeconds();

    /// <summary>The values from one instant up to another; there must be some.</summary>
    public Series Between(Instant from, Instant to)
    {
        var rows = RowAt(from.ToUnixTimeSeconds())..(RowAt(to.ToUnixTimeSeconds() - 1) + 1);
        return new(Kind, Source, StepSeconds, Stamps[rows], Values[rows]) { FilledGaps = FilledGaps };
    }

    /// <summary>How many of its steps lie in some spans, between two instants.</summary>
    public int StepsIn(IEnumerable<Interval> spans, Instant from, Instant to)
    {
        var seconds = spans.Select(span => (Instant.Min(span.End, to) - Instant.Max(span.Start, from)).TotalSeconds);
        return int.CreateSaturating(seconds.Sum(inside => Math.Ceiling(Math.Max(0, inside) / StepSeconds)));
    }

    /// <summary>The same series with no gap between its ends.</summary>
    /// <exception cref="InputException">The gaps cannot be filled that way.</exception>
    public Series Filled(Fill fill)
    {
        if (fill == Fill.Zero && Kind.Dimension == Dimension.Price)
        {
            throw new InputException(
                $"{Source}: a missing price is never taken as zero. Fill it with previous, linear, day-before or week-before."
            );
        }

        if (fill == Fill.None || Gaps.IsEmpty)
            return this;
        if (StepsIn(Gaps, Start, End) > MostFilled)
        {
            throw new InputException(
                $"{Source} runs from {Start.Text()} to {End.Text()} with more than {MostFilled:N0} values missing. Check its first and last dates."
            );
        }

        var values = new double[((Stamps[^1] - Stamps[0]) / StepSeconds) + 1];
        var lag = (int)((fill == Fill.WeekBefore ? 7 : 1) * 86_400 / StepSeconds);
        for (var (row, i) = (0, 0); i < values.Length; i++)
        {
            var at = Stamps[0] + (i * StepSeconds);
            values[i] = fill switch
            {
                _ when at == Stamps[row] => Values[row++],
                Fill.Previous => Values[row - 1],
                Fill.Linear => double.Lerp(
                    Values[row - 1],
                    Values[row],
                    (double)(at - Stamps[row - 1]) / (Stamps[row] - Stamps[row - 1])
                ),
                Fill.Zero => 0,
                _ when i >= lag => values[i - lag],
                _ => throw new InputException(
                    $"{Source} has a gap at {Instant.FromUnixTimeSeconds(at).Text()}, too near its start to fill with "
                        + $"{fill.Name()}. Fill with previous or linear, or add earlier data."
                ),
            };
        }
        return Regular(Kind, Source, Start, Duration.FromSeconds(StepSeconds), values) with
        {
            FilledGaps = Gaps,
            Fill = fill,
        };
    }

    /// <summary>
    /// The mean over each step of another grid, weighted by time: a coarser series is held flat or interpolated, and a
    /// finer one is averaged. The span must be covered.
    /// </summary>
    /// <param name="model">Applied to each value first, because the mean of a cube is not the cube of a mean.</param>
    public double[] Resample(Instant from, Duration step, int count, Func<double, double>? model = null)
    {
        if (!Covers(from, from + (step * count)))
            throw new ArgumentException($"{Source} does not cover {count} steps from {from.Text()}.", nameof(from));
        var (time, length) = (from.ToUnixTimeSeconds(), (long)step.TotalSeconds);
        var row = RowAt(time);
        var (means, slopes) = (new double[count], Interpolation == Interpolation.Linear && length < StepSeconds);
        for (var i = 0; i < count; i++)
        {
            var (end, sum) = (time + length, 0.0);
            while (time < end)
            {
                var rowEnd = Stamps[row] + StepSeconds;
                var until = Math.Min(end, rowEnd);
                var value = Values[row];
                if (slopes && row + 1 < Stamps.Length && Stamps[row + 1] == rowEnd)
                    value += (Values[row + 1] - value) * (time - Stamps[row]) / StepSeconds;
                sum += (model?.Invoke(value) ?? value) * (until - time);
                time = until;
                if (until == rowEnd)
                    row++;
            }
            means[i] = sum / length;
        }
        return means;
    }

    internal Instant StartOf(int row) => Instant.FromUnixTimeSeconds(Stamps[row]);

    private int RowAt(long time) => Array.BinarySearch(Stamps, time) is var found && found >= 0 ? found : ~found - 1;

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
