using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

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
    private readonly DispatchStamps? _dispatch;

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

        _dispatch = DispatchStamps.Of(part, options, _local, warn);
        var said = part.Clock.Part is not null
            ? Stamps.Start
            : options.Stamps ?? (_dispatch is not null ? Stamps.End : part.Clock.Stamps ?? part.Publisher.Stamps);
        if (said != Stamps.Start)
        {
            MoveClosingMidnights(areEnds: said is not null);
        }

        PlaceParts();
        var isHourly = part.Publisher.RealTimeStampsAreEnds || part.Clock is { Hour: not null, Minute: null };
        var stated =
            options.Minutes * 60
            ?? _dispatch?.Usual
            ?? CommonestLength()
            ?? part.Publisher.Minutes(part.Table) * 60
            ?? (isHourly ? Hour : null);
        (Step, IsStepStated) = (Nice(stated ?? FindStep()), stated is not null);
        Stamps = said ?? FindStamps();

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
        var at = new LocalTimes(_part, _options, _local, _dispatch?.Usual ?? Step, Stamps, _warn).ToInstants(Zone);
        var rows = Enumerable.Range(0, at.Length).ToArray();
        if (at.Contains(LocalTimes.Dropped))
            rows = Array.FindAll(rows, i => at[i] != LocalTimes.Dropped);
        if (!IsRising(rows, at))
            rows = [.. rows.OrderBy(i => at[i])];
        rows = _dispatch?.WithoutLookAhead(rows, at) ?? rows;
        var ordered = Array.ConvertAll(rows, i => at[i]);
        var lengths = _dispatch?.Lengths(ordered) ?? Lengths(ordered);
        var (kind, least, most) = (_options.Kind, _options.Kind.Least, _options.Kind.Most);
        readings.EnsureCapacity(readings.Count + rows.Length);
        for (var n = 0; n < rows.Length; n++)
        {
            var row = _part.Rows[rows[n]];
            if (row.IsBlank)
                continue;
            var own = row.Time.Length > Hour && SpansClockChange(at[rows[n]], row.Time.Length) ? 0 : row.Time.Length;
            var length = own > 0 && _options.Minutes is null ? own : lengths[n];
            if (own > Hour && length <= Hour)
            {
                _warn(
                    $"{_part.At(row.Line)} covers {own / 60} minutes, and is read as {length / 60}, as asked."
                );
            }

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
            if (distance % Step != 0 && distance < 2 * Step && distance <= Hour + 300 && _options.Minutes is null)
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

    // From 01:00 to 03:00 is one hour in spring.
    private bool SpansClockChange(long start, int length) =>
        length <= 2 * Hour
        && Zone is not null
        && Zone.GetUtcOffset(Instant.FromUnixTimeSeconds(start - 1))
            != Zone.GetUtcOffset(Instant.FromUnixTimeSeconds(start + length));

    // A spreadsheet saves 24:00 as 00:00 and leaves the date, so only the order of the rows tells.
    private void MoveClosingMidnights(bool areEnds)
    {
        const int Noon = Stamp.Day / 2;
        bool Closes(int row, int before) =>
            _part.Rows[row].Time.Stamp.Seconds == 0 && _local[before] - _local[row] is >= Noon and < Stamp.Day;
        var (ups, downs, any) = (0, 0, false);
        for (var i = 1; i < _local.Length; i++)
        {
            if (Math.Abs(_local[i] - _local[i - 1]) >= Noon && (Closes(i, i - 1) || Closes(i - 1, i)))
            {
                any = true;
            }
            else
            {
                (ups, downs) = (ups + (_local[i] > _local[i - 1] ? 1 : 0), downs + (_local[i] < _local[i - 1] ? 1 : 0));
            }
        }

        // In unsorted rows, a neighbour means nothing.
        if (!any || 5 * Math.Min(ups, downs) > ups + downs)
        {
            return;
        }

        var (toward, opening) = (ups >= downs ? 1 : -1, long.MinValue);
        for (var i = toward > 0 ? 0 : _local.Length - 1; i >= 0 && i < _local.Length; i += toward)
        {
            var (row, before, after) = (_part.Rows[i], i - toward, i + toward);
            if (row.Time.Stamp.Seconds != 0)
            {
                continue;
            }

            var isListedAgain =
                opening == _local[i] && (uint)after < _local.Length && _local[after] - _local[i] is > 0 and < Stamp.Day;
            var repeatsMoved =
                (uint)before < _local.Length
                && _local[before] == _local[i] + Stamp.Day
                && _part.Rows[before].Time.Stamp.Seconds == Stamp.Day;
            if ((uint)before >= _local.Length || isListedAgain || !(Closes(i, before) || repeatsMoved))
            {
                opening = _local[i];
                continue;
            }

            if (!areEnds)
            {
                throw _part.Fault(
                    row.Line,
                    $"{row.Time.Stamp} stands at the end of its day, as 24:00 would, and the file does not say which end of an interval it marks. "
                        + $"Give {_options.SpellEither("stamps", "end", "start")}."
                );
            }

            Move(i, Stamp.Day);
        }
    }

    // Only the hour's last interval shows how many it has: numbers up to 2 may count halves, and 1 the hour itself.
    private void PlaceParts()
    {
        if (
            _part.Clock.Part is not var (column, seconds)
            || _part.Publisher.Minutes(_part.Table) is not null
            || column.Is("quarter")
        )
        {
            return;
        }

        var most = (int)(_local.Max(at => at % Hour) / seconds) + 1;
        if (most * seconds == Hour)
        {
            return;
        }

        if (_options.Minutes is not { } minutes || most * minutes > 60)
        {
            throw _part.Fault(
                _part.Rows[0].Line,
                $"column {column.Text.Quote()} counts only to {most}, so the length of an interval cannot be told. "
                    + $"Give it with {_options.Spell("minutes", $"{(most <= 2 ? 60 / most : seconds / 60)}")}, or whichever it is."
            );
        }

        for (var i = 0; i < _local.Length; i++)
        {
            Move(i, (int)(_local[i] % Hour / seconds) * ((minutes * 60) - seconds));
        }
    }

    private void Move(int index, int seconds)
    {
        var row = _part.Rows[index];
        var stamp = row.Time.Stamp with { Seconds = row.Time.Stamp.Seconds + seconds };
        _part.Rows[index] = row with { Time = row.Time with { Stamp = stamp } };
        _local[index] += seconds;
    }

    private long? CommonestLength() =>
        _part.Rows.Exists(row => row.Time.Length > 0)
            ? Commonest([.. _part.Rows.Select(row => row.Time.Length <= Hour ? row.Time.Length : 0L)])
            : null;

    private long FindStep()
    {
        var at = new long[_local.Length];
        for (var i = 0; i < at.Length; i++)
            at[i] = _local[i] - (_part.Rows[i].Time.Stamp is { HasOffset: true } stamp ? stamp.OffsetSeconds : 0);
        Array.Sort(at);
        for (var i = 1; i < at.Length; i++)
            at[i - 1] = at[i] - at[i - 1];
        return Commonest(at.AsSpan(..^1))
            ?? (_options.Kind.IsHourly ? (long?)Hour : null)
            ?? throw new InputException(
                $"{_part.Source} has one row of {_options.Kind.Name}, so its step cannot be told. "
                    + $"Give it with {_options.Spell("minutes", "5")}."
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
                $"the file does not say which end of an interval it marks, and {doubt}. "
                    + $"Give {_options.SpellEither("stamps", "end", "start")}."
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
