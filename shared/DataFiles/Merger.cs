using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

/// <summary>Joins the readings of all parts into one series, with one value for each step.</summary>
internal sealed class Merger(Part[] parts, SeriesOptions options, Action<string> warn)
{
    // Jitter leaves a sliver of the first or last step uncovered.
    private const double LeastCover = 0.9;

    /// <summary>Rows that only repeated another, or were superseded by one.</summary>
    public int Repeats { get; private set; }

    public Series Merge(string source, List<Reading> readings, int step)
    {
        var single = FollowEachOther(readings) ? readings : OnePerSpan([.. readings.OrderBy(reading => reading.Start)]);
        var stated = Array.ConvertAll(parts, part => part.Clock is { End: not null } or { Length: not null });
        foreach (var reading in single)
        {
            if (reading.Length < step && reading.Length >= 60 && 3600 % reading.Length == 0 && stated[reading.Part])
                step = reading.Length;
        }

        // The grid is where most readings begin: half past the hour in India, say.
        var phase = single
            .Take(1000)
            .CountBy(reading => Mod(reading.Start, step))
            .MaxBy(pair => (pair.Value, -pair.Key))
            .Key;
        if (phase % 60 != 0)
            phase = 0;
        var (stamps, values) = (new List<long>(single.Count), new List<double>(single.Count));
        var (cell, sum, covered) = (long.MinValue, 0.0, 0L);
        foreach (var reading in single)
        {
            for (var at = reading.Start; at < reading.End;)
            {
                var start = at - Mod(at - phase, step);
                if (start != cell)
                {
                    Close();
                    (cell, sum, covered) = (start, 0, 0);
                }
                var seconds = Math.Min(reading.End, start + step) - at;
                (sum, covered, at) = (
                    sum + (reading.Value * ((double)seconds / step)),
                    covered + seconds,
                    at + seconds
                );
            }
        }
        Close();
        return stamps.Count > 0
            ? new(options.Kind, source, step, [.. stamps], [.. values])
            : throw new InputException(
                $"{source} covers no whole interval of {step / 60.0} minutes. Check its stamps, or give the step with {options.Spell("minutes", "5")}."
            );

        void Close()
        {
            if (covered < LeastCover * step)
                return;
            stamps.Add(stamps.Count < Limits.Values ? cell : throw Limits.TooManyValues(source));
            values.Add(covered == step ? sum : sum * step / covered);
        }
    }

    private static long Mod(long value, int by) => ((value % by) + by) % by;

    private static bool FollowEachOther(List<Reading> readings)
    {
        for (var i = 1; i < readings.Count; i++)
        {
            if (readings[i].Start < readings[i - 1].End)
                return false;
        }
        return true;
    }

    private List<Reading> OnePerSpan(List<Reading> readings)
    {
        var (single, conflicts) = (new List<Reading>(readings.Count), new List<(Reading A, Reading B)>());
        for (int i = 0, end; i < readings.Count; i = end)
        {
            var span = (readings[i].Start, readings[i].Length);
            for (end = i + 1; end < readings.Count && (readings[end].Start, readings[end].Length) == span;)
                end++;
            if (single is [.., var before] && before.End > readings[i].Start)
            {
                throw new InputException(
                    $"{Where(before)} and {Where(readings[i])} overlap at {Time(readings[i])}, with {before.Length / 60.0:0.##} and {readings[i].Length / 60.0:0.##} minutes. "
                        + "Give one step for each period: leave out one of the files or rows."
                );
            }
            single.Add(end == i + 1 ? readings[i] : Settle(readings[i..end], conflicts));
        }
        if (conflicts is [var (a, b), ..])
        {
            var what =
                $"{Where(b)}: the {options.Kind.Name} for {Time(a)} is {b.Value:0.######}, and {a.Value:0.######} in {(a.Part == b.Part ? $"{parts[a.Part].Table.Grid.RowWord} {a.Line}" : Where(a))}. "
                + $"{conflicts.Count:N0} {(conflicts.Count == 1 ? "interval has" : "intervals have")} conflicting duplicates";
            if (options.Duplicates is not { } rule)
            {
                throw new InputException(
                    $"{what}. Say which holds with {options.Spell("duplicates", "last")}, or first, largest or mean"
                        + (
                            parts[a.Part].Table.Grid.Sheet is { } sheet && a.Part != b.Part
                                ? $"; or choose a sheet with {options.Spell("location", sheet)}."
                                : "."
                        )
                );
            }
            warn($"{what}; the {rule.Name()} is taken.");
        }
        return single;
    }

    private Reading Settle(List<Reading> alike, List<(Reading, Reading)> conflicts)
    {
        Repeats += alike.Count - 1;
        var newest = alike.Max(reading => reading.Version);
        alike.RemoveAll(reading => reading.Version < newest);
        var first = alike[0];
        var other = alike.FindIndex(reading =>
            Math.Abs(reading.Value - first.Value) > 1e-9 * (1 + Math.Abs(first.Value))
        );
        if (other < 0)
            return first;
        conflicts.Add((first, alike[other]));
        return options.Duplicates switch
        {
            Duplicates.Last => alike[^1],
            Duplicates.Largest => alike.MaxBy(reading => reading.Value),
            Duplicates.Mean => first with { Value = alike.Average(reading => reading.Value) },
            _ => first,
        };
    }

    private string Where(Reading reading) => parts[reading.Part].At(reading.Line);

    private static string Time(Reading reading) => Instant.FromUnixTimeSeconds(reading.Start).Text();
}
