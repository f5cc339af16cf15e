namespace Kilobid.TimeSeries.Files;

/// <summary>Finds a part's step and which end its stamps mark, and gives each row its span and its value.</summary>
internal sealed class Timing
{
    private const int Hour = 3600;

    // So many rows in a row at a longer distance are another step, and not gaps.
    private const int RowsOfAnotherStep = 12;

    private readonly Part _part;
    private readonly SeriesOptions _options;
    private readonly Action<string> _warn;
    private readonly long[] _local;
    private readonly bool _holdsSinceLast;

    public Timing(Part part, DateOrder order, SeriesOptions options, Action<string> warn)
    {
        (_part, _options, _warn) = (part, options, warn);
        _local = new long[part.Rows.Count];
        for (var (i, day) = (0, 0L); i < _local.Length; i++)
        {
            var stamp = part.Rows[i].Time.Stamp;
            if (i == 0 || !stamp.HasDateOf(part.Rows[i - 1].Time.Stamp))
                day = stamp.DayIn(order)!.Value;
            _local[i] = (day * Stamp.Day) + stamp.Seconds;
        }

        _holdsSinceLast =
            part.Publisher.RealTimeStampsAreEnds && options.Stamps is null && _local.Any(at => at % Hour != 0);
        if (_holdsSinceLast && options.Kind.Key == SeriesKind.DayAheadPrice.Key && options.Column is null)
        {
            throw new InputException(
                $"{part.Source} holds five-minute real-time prices, and the day-ahead price was asked for. Check that this is the right file."
            );
        }

        var stated =
            options.Minutes * 60
            ?? (_holdsSinceLast ? 300 : (long?)null)
            ?? (
                part.Rows.Exists(row => row.Time.Length > 0)
                    ? Commonest([.. part.Rows.Select(row => (long)row.Time.Length)])
                    : null
            )
            ?? part.Publisher.Minutes(part.Table) * 60
            ?? (
                part.Publisher.RealTimeStampsAreEnds || part.Clock is { Hour: not null, Minute: null }
                    ? Hour
                    : (int?)null
            );
        (Step, IsStepStated) = (Nice(stated ?? FindStep()), stated is not null);
        Stamps = options.Stamps
            ?? (_holdsSinceLast ? Stamps.End : part.Clock.Stamps ?? part.Publisher.Stamps ?? FindStamps());
        if (part.Clock.Part is not null)
            Stamps = Stamps.Start;

        var own = part.Clock.Zone ?? part.Publisher.Zone(part.Table);
        var isLocal = part.Rows.Exists(row => !row.Time.Stamp.HasOffset);

        // A fixed offset that the file states is a fact, and the option is then only where the site is.
        Zone =
            !isLocal ? null
            : own is not null && own.MinOffset == own.MaxOffset ? own
            : options.TimeZone ?? own;
        if (Zone is not null && own is not null && Zone.Id != own.Id)
            warn($"{part.Source} keeps the time of {own.Id}, and is read in {Zone.Id}, as asked.");
    }

    /// <summary>In seconds.</summary>
    public int Step { get; }
    public bool IsStepStated { get; }
    public Stamps Stamps { get; }

    /// <summary>Null if every stamp has its offset.</summary>
    public DateTimeZone? Zone { get; }

    public void AddTo(List<Reading> readings, int partNumber)
    {
        var mark = Conventions.DecimalMarkOf(_part, _options);
        var at = new LocalTimes(_part, _options, _local, Step, Stamps, _warn).ToInstants(Zone);
        var rows = Enumerable.Range(0, at.Length).ToArray();
        if (at.Contains(LocalTimes.Dropped))
            rows = Array.FindAll(rows, i => at[i] != LocalTimes.Dropped);
        if (!IsRising(rows, at))
            rows = [.. rows.OrderBy(i => at[i])];
        if (_holdsSinceLast)
            rows = WithoutLookAhead(rows, at);
        var lengths = Lengths(Array.ConvertAll(rows, i => at[i]));
        var (kind, least, most) = (_options.Kind, _options.Kind.Least, _options.Kind.Most);
        readings.EnsureCapacity(readings.Count + rows.Length);
        for (var n = 0; n < rows.Length; n++)
        {
            var row = _part.Rows[rows[n]];
            if (row.IsBlank)
                continue;
            var length = row.Time.Length > 0 && _options.Minutes is null ? row.Time.Length : lengths[n];
            if (length > Hour)
            {
                throw _part.Fault(
                    row.Line,
                    $"the row covers {length / 60} minutes. Give the {kind.Name} for every hour, or for a shorter step."
                );
            }

            var start =
                at[rows[n]]
                - (
                    Stamps == Stamps.End ? length
                    : _part.Publisher.StampsAreCentred ? _local[rows[n]] % Step
                    : 0
                );
            var unit = _part.Units[row.Unit];
            var value = row.With(mark) * unit.Scale * (unit.IsAmount ? (double)Hour / length : 1);

            // A pyranometer reads a little under zero at night.
            if (kind.Dimension == Dimension.Irradiance && value is < 0 and >= -20)
            {
                _warn($"{_part.Source} has irradiance a little under zero, which is taken as zero.");
                value = 0;
            }
            if (!(value >= least && value <= most))
            {
                throw _part.Fault(
                    row.Line,
                    $"the {kind.Name} for {Instant.FromUnixTimeSeconds(start).Text()} is {value} {kind.Unit}, outside {least:0} to {most:0}. "
                        + "Check its unit; if it marks missing data, leave the cell empty."
                );
            }
            readings.Add(new(start, length, value, row.Version, partNumber, row.Line));
        }
    }

    private static bool IsRising(int[] rows, long[] at)
    {
        for (var n = 1; n < rows.Length; n++)
        {
            if (at[rows[n]] < at[rows[n - 1]])
                return false;
        }
        return true;
    }

    // Each value holds until the next stamp, or since the last, if that is near enough to be no gap.
    private int[] Lengths(long[] at)
    {
        var (lengths, toward) = (new int[at.Length], Stamps == Stamps.End ? -1 : 1);
        var distances = new long[at.Length];
        for (var n = toward > 0 ? at.Length - 2 : 1; n >= 0 && n < at.Length; n -= toward)
            distances[n] = at[n + toward] == at[n] ? distances[n + toward] : Math.Abs(at[n + toward] - at[n]);
        for (int n = 0, end; n < at.Length; n = end)
        {
            var distance = distances[n];
            for (end = n + 1; end < at.Length && distances[end] == distance;)
                end++;
            var length = Step;
            if (_holdsSinceLast)
            {
                length = distance is > 0 and < Hour ? (int)distance : (int)((at[n] - 1) % Step) + 1;
                if (length > 2 * Step)
                {
                    _warn(
                        $"{_part.Source}: the price that ends at {Instant.FromUnixTimeSeconds(at[n]).Text()} is held over the {length / 60} minutes since the one before."
                    );
                }
            }
            else if (distance % Step != 0 && distance < 2 * Step && distance <= Hour + 300 && _options.Minutes is null)
            {
                length = (int)Math.Min(distance, Hour);
                _warn(
                    $"{_part.Source} has stamps off its {Step / 60.0}-minute step. Each value is weighted by the time that it holds."
                );
            }
            else if (distance > Step && distance <= Hour && end - n >= RowsOfAnotherStep && !IsStepStated)
            {
                length = (int)distance;
                _warn(
                    $"{_part.Source} has rows {Step / 60.0} minutes apart, and others {length / 60.0}. Each is read at its own step."
                );
            }
            else if (distance == 0 && at.Length > RowsOfAnotherStep + 1 && !IsStepStated)
            {
                // The row at the very end has no neighbour there, and is like those beside it.
                var beside =
                    toward > 0
                        ? distances.AsSpan(Math.Max(0, n - RowsOfAnotherStep)..n)
                        : distances.AsSpan(end..Math.Min(at.Length, end + RowsOfAnotherStep));
                length =
                    beside is [> 0 and <= Hour and var same, ..] && !beside.ContainsAnyExcept(same) ? (int)same : Step;
            }
            lengths.AsSpan(n..end).Fill(length);
        }
        return lengths;
    }

    private int[] WithoutLookAhead(int[] rows, long[] at)
    {
        var actual = rows.Length;
        while (actual > 1 && at[rows[actual - 1]] % 900 == 0 && at[rows[actual - 1]] - at[rows[actual - 2]] == 900)
            actual--;
        if (actual == rows.Length)
            return rows;

        // The first look-ahead price may follow the last actual one by five minutes, and so cannot be told from one.
        _warn(
            $"{_part.Source} ends with 15-minute look-ahead prices. They are left out, with the one before them, from {Instant.FromUnixTimeSeconds(at[rows[actual - 1]]).Text()}."
        );
        return rows[..(actual - 1)];
    }

    private long FindStep()
    {
        var at = new long[_local.Length];
        for (var i = 0; i < at.Length; i++)
            at[i] = _local[i] - (_part.Rows[i].Time.Stamp is { HasOffset: true } stamp ? stamp.OffsetSeconds : 0);
        Array.Sort(at);
        for (var i = 1; i < at.Length; i++)
            at[i - 1] = at[i] - at[i - 1];
        return Commonest(at.AsSpan(..^1))
            ?? (
                _options.Kind.Key == SeriesKind.DayAheadPrice.Key
                    ? Hour
                    : throw new InputException(
                        $"{_part.Source} has one row of {_options.Kind.Name}, so its step cannot be told. Give it with {_options.Spell("minutes", "5")}."
                    )
            );
    }

    // The nearest that divides an hour, so that a clock's jitter does not become the step.
    private int Nice(long step) =>
        step > Hour + 300
            ? throw new InputException(
                $"{_part.Source}: most rows are {step / 60.0:0.#} minutes apart. Give the {_options.Kind.Name} for every hour, or for a shorter step; "
                    + $"if they are single intervals with gaps between, give their length with {_options.Spell("minutes", "60")}."
            )
        : Hour % step == 0 ? (int)step
        : ((int[])[1, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1200, 1800, Hour]).MinBy(nice => Math.Abs(nice - step));

    private Stamps FindStamps()
    {
        var (hasZero, hasLast) = (
            _part.Rows.Exists(row => row.Time.Stamp.Seconds == 0),
            _part.Rows.Exists(row => row.Time.Stamp.Seconds >= Stamp.Day)
        );
        if (hasLast && !hasZero)
            return Stamps.End;
        var (first, last) = (_local.Min(), _local.Max());
        var doubt =
            hasLast ? "its stamps have both 00:00 and 24:00"
            : _part.Clock is { Hour: not null, Minute: null } && !hasZero ? "its hours have neither 0 nor 24"
            : first % Stamp.Day == Step && last % Stamp.Day == 0 && _part.Rows[0].Time.Stamp.OffsetSeconds != 0
                ? "its stamps run from one step after midnight to midnight, as the ends of intervals would"
            : null;
        return doubt is null
            ? Stamps.Start
            : throw _part.Fault(
                _part.Rows[0].Line,
                $"the file does not say which end of an interval it marks, and {doubt}. Give {_options.Spell("stamps", "end")} or {_options.Spell("stamps", "start")}."
            );
    }

    // Of those above zero; of equally common ones, the shortest. Counted by runs, as most files have just one.
    private static long? Commonest(ReadOnlySpan<long> values)
    {
        var counts = new Dictionary<long, int>();
        while (values is [var value, ..])
        {
            var run = values.IndexOfAnyExcept(value) is >= 0 and var end ? end : values.Length;
            if (value > 0)
                counts[value] = counts.GetValueOrDefault(value) + run;
            values = values[run..];
        }
        return counts.Count == 0 ? null : counts.MaxBy(pair => (pair.Value, -pair.Key)).Key;
    }
}
