namespace Kilobid.DataFiles;

/// <summary>Which pass of the autumn's repeated hour a row says that it is in.</summary>
internal enum Pass : byte
{
    Unsaid,
    First,
    Second,

    /// <summary>Marked DST, which means the second pass to some publishers and daylight time to others.</summary>
    Dst,
}

/// <summary>When a row is, as the file writes it.</summary>
/// <param name="Length">In seconds; 0 if the row does not say.</param>
internal readonly record struct RowTime(Stamp Stamp, Pass Pass, int Length);

/// <summary>The columns that say when a row is. <see cref="ClockFinder"/> chooses them.</summary>
internal sealed record Clock
{
    private static readonly string[] Yes = ["y", "yes", "true", "1"];
    private static readonly string[] RangeMarks = [" to ", " - ", " – "];

    /// <summary>A date, with or without a time; or the year, where month and day have columns of their own.</summary>
    public Heading? Date { get; init; }
    public (Heading Month, Heading Day)? DateParts { get; init; }

    /// <summary>The day of every row, where only a title gives it.</summary>
    public Stamp? TitleDate { get; init; }
    public Heading? Time { get; init; }

    /// <summary>Times are written as <c>0015</c>.</summary>
    public bool IsCompact { get; init; }

    /// <summary>A column of AM and PM.</summary>
    public Heading? Half { get; init; }
    public Heading? Hour { get; init; }
    public Heading? Minute { get; init; }

    /// <summary>Counts from 1 within an hour that is named by its end.</summary>
    public (Heading Column, int Seconds)? Part { get; init; }
    public Heading? Repeated { get; init; }
    public Heading? Offset { get; init; }

    /// <summary>The start's own column, where its cells are ranges.</summary>
    public Heading? End { get; init; }
    public Heading? Length { get; init; }

    /// <summary>What the names say; null if they do not.</summary>
    public Stamps? Stamps { get; init; }
    public DateTimeZone? Zone { get; init; }

    /// <summary>The column whose cell a message shows.</summary>
    public Heading Lead => Date ?? Time!;

    public IEnumerable<Heading> Columns =>
        new[]
        {
            Date,
            DateParts?.Month,
            DateParts?.Day,
            Time,
            Half,
            Hour,
            Minute,
            Part?.Column,
            Repeated,
            Offset,
            End,
            Length,
        }
            .OfType<Heading>()
            .Distinct();

    public static bool IsTimeWord(string name) =>
        name.Length < 100
        && new Heading(0, name) is var heading
        && (
            heading.Holds("time date hour period interval stamp epoch unix datum")
            || heading.Has("start begin end from to day year utc gmt ts dt he hr")
        );

    public bool Reads(string[] cells)
    {
        using var row = new ListedRows([(0, cells)]);
        return row.Next() && TryRead(row, out _);
    }

    public bool TryRead(Rows row, out RowTime time)
    {
        time = default;
        var pass =
            Repeated is null ? Pass.Unsaid
            : !row[Repeated.Index].IsAny(Yes) ? Pass.First
            : Repeated.Key == "dstflag" ? Pass.Dst
            : Pass.Second;
        if (!TryReadDate(row, ref pass, out var stamp))
        {
            return false;
        }

        if (Time is not null)
        {
            var text = WithoutRepeatMark(row[Time.Index], ref pass);
            if (!TryReadTime(text, numbers: false, out var clock) || !clock.HasTime)
                return false;
            (stamp.Seconds, stamp.OffsetSeconds) = (clock.Seconds, clock.OffsetSeconds);
        }
        else if (Hour is not null)
        {
            var minute = 0;
            if (
                !TryReadHour(WithoutRepeatMark(row[Hour.Index], ref pass), out var hour)
                || (Minute is not null && !TryRead(row[Minute.Index], 0, 59, out minute))
            )
            {
                return false;
            }

            stamp.Seconds = hour + (minute * 60);
        }
        else if (!stamp.HasTime)
        {
            // Spreadsheets leave the time off at midnight.
            stamp.Seconds = 0;
        }
        if (Half is not null && stamp.Seconds < 13 * 3600)
        {
            if (HoursOfHalf(row[Half.Index]) is not { } hours)
            {
                return false;
            }

            stamp.Seconds = (stamp.Seconds % (12 * 3600)) + (hours * 3600);
        }
        if (Part is var (column, seconds))
        {
            if (!TryRead(row[column.Index], 1, 3600 / seconds, out var part) || stamp.Seconds < 3600)
                return false;
            stamp.Seconds += ((part - 1) * seconds) - 3600;
        }
        if (Offset is not null && !stamp.HasOffset)
            stamp.OffsetSeconds = StampParser.Offset(row[Offset.Index]) ?? Stamp.Absent;
        var length =
            Part is not null ? Part.Value.Seconds
            : Length is not null ? SecondsIn(row[Length.Index], Length)
            : End is not null ? Until(stamp, End == (Time ?? Date) ? EndOfRange(row[End.Index]) : row[End.Index])
            : 0;
        time = new(stamp, pass, length);
        return true;
    }

    /// <summary>As <c>15min</c>, <c>1 hour</c>, or a bare number under a name that gives its unit. 0 if it is none.</summary>
    public static int SecondsIn(ReadOnlySpan<char> text, Heading column)
    {
        var digits = text.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : text.Length;
        var unit =
            digits < text.Length ? text[digits..].TrimStart(" -")
            : column.Key.Contains("sec") ? "s"
            : column.Key.Contains("min") ? "m"
            : "";
        var seconds = unit switch
        {
            ['s' or 'S', ..] => 1,
            ['m' or 'M', ..] => 60,
            ['h' or 'H', ..] => 3600,
            _ => 0,
        };
        return TryRead(text[..digits], 1, 500_000, out var count) ? count * seconds : 0;
    }

    public static bool TryReadHour(ReadOnlySpan<char> text, out int seconds)
    {
        var read = TryRead(text.TrimStart("HEhe "), 0, 25, out var hour);
        seconds = hour * 3600;
        return read;
    }

    /// <summary>0 for AM and 12 for PM; null if it is neither.</summary>
    public static int? HoursOfHalf(ReadOnlySpan<char> text) =>
        text.Is("am") || text.Is("a.m.") ? 0
        : text.Is("pm") || text.Is("p.m.") ? 12
        : null;

    /// <summary>As <c>0015</c>, or <c>15</c> once a spreadsheet has saved it; null if it is no such time.</summary>
    public static int? CompactSeconds(ReadOnlySpan<char> text) =>
        text.Length is >= 1 and <= 4
        && !text.ContainsAnyExceptInRange('0', '9')
        && TryRead(text, 0, 2400, out var time)
        && time % 100 < 60
            ? (time / 100 * 3600) + (time % 100 * 60)
            : null;

    /// <summary>What follows the dash or the "to" after a time; empty if the cell is no range.</summary>
    public static ReadOnlySpan<char> EndOfRange(ReadOnlySpan<char> text)
    {
        var time = text[Math.Max(0, text.IndexOf(':'))..];
        foreach (var mark in RangeMarks)
        {
            if (time.IndexOf(mark) is >= 0 and var at)
            {
                return time[(at + mark.Length)..].Trim();
            }
        }
        return [];
    }

    /// <summary>The second pass of an hour is written <c>02X</c> or <c>2*</c>, or may be <c>02:00 DST</c>.</summary>
    public static ReadOnlySpan<char> WithoutRepeatMark(ReadOnlySpan<char> text, ref Pass pass)
    {
        if (text is [.. var rest, 'D' or 'd', 'S' or 's', 'T' or 't'])
        {
            pass = Pass.Dst;
            return rest.TrimEnd();
        }

        if (text is not [.., 'X' or 'x' or '*'])
            return text;
        pass = Pass.Second;
        return text[..^1].TrimEnd();
    }

    private bool TryReadTime(ReadOnlySpan<char> text, bool numbers, out Stamp stamp)
    {
        if (IsCompact && CompactSeconds(text) is { } seconds)
        {
            stamp = new(DateForm.None, 0, 0, 0, seconds, Stamp.Absent);
            return true;
        }
        return StampParser.TryParse(text, numbers, out stamp);
    }

    private bool TryReadDate(Rows row, ref Pass pass, out Stamp stamp)
    {
        stamp = TitleDate ?? default;
        if (DateParts is not var (month, day))
        {
            return Date is null
                || (
                    StampParser.TryParse(WithoutRepeatMark(row[Date.Index], ref pass), numbers: true, out stamp)
                    && stamp.HasDate
                );
        }

        if (
            !TryRead(row[Date!.Index], 1900, 8999, out var y)
            || !TryRead(row[month.Index], 1, 12, out var m)
            || !TryRead(row[day.Index], 1, 31, out var d)
        )
        {
            return false;
        }

        stamp = Stamp.Of(y, m, d);
        return stamp.DayIn(DateOrder.Ymd) is not null;
    }

    private int Until(Stamp start, ReadOnlySpan<char> text)
    {
        if (!TryReadTime(text, numbers: true, out var end))
        {
            return 0;
        }

        var shift = start.HasOffset && end.HasOffset ? start.OffsetSeconds - end.OffsetSeconds : 0;
        var days = end.HasDate && !end.HasDateOf(start) ? DaysBetween(start, end) : 0;
        var seconds = (days * Stamp.Day) + (end.HasTime ? end.Seconds : 0) - start.Seconds + shift;

        // An end on the next day need not say so. Up to an hour before its start, the clock has gone back.
        if (days == 0 && (seconds < -3600 || (seconds == 0 && start.Seconds == 0 && !end.HasDate)))
        {
            seconds += Stamp.Day;
        }

        // An end may be the interval's last minute or second, as 00:59.
        seconds +=
            seconds % 60 == 59 ? 1
            : seconds % 300 == 240 && start.Seconds % 300 == 0 ? 60
            : 0;

        return Math.Max(0, seconds);
    }

    // The order of day and month is not known yet, so the nearest reading counts.
    private static int DaysBetween(Stamp start, Stamp end)
    {
        var readings = Enum.GetValues<DateOrder>().Select(order => end.DayIn(order) - start.DayIn(order)).OfType<int>();
        return Math.Clamp(readings.DefaultIfEmpty().MinBy(Math.Abs), -1000, 1000);
    }

    private static bool TryRead(ReadOnlySpan<char> text, int least, int most, out int value)
    {
        if (!int.TryParse(text, out value))
        {
            // As a spreadsheet may format it: 7.0, or 2,017.
            var number = Number.Parse(text);
            var whole =
                double.IsInteger(number.WithPoint) && number.WithPoint >= least ? number.WithPoint : number.WithComma;
            value = double.IsInteger(whole) && Math.Abs(whole) <= most ? (int)whole : -1;
        }
        return value >= least && value <= most;
    }
}
