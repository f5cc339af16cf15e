namespace Kilobid.DataFiles;

internal enum DateForm : byte
{
    None,

    /// <summary>Year, month and day are known.</summary>
    Plain,

    /// <summary>Three numbers whose order only the whole file can tell.</summary>
    Slashed,
    Dashed,
    Dotted,
}

/// <summary>A date, a time of day or both, as they were written.</summary>
internal record struct Stamp(DateForm Form, short A, short B, short C, int Seconds, int OffsetSeconds)
{
    public const int Absent = int.MinValue;
    public const int Day = 86_400;

    private static readonly int Epoch = new DateOnly(1970, 1, 1).DayNumber;

    public readonly bool HasDate => Form != DateForm.None;
    public readonly bool HasTime => Seconds != Absent;
    public readonly bool HasOffset => OffsetSeconds != Absent;

    public static Stamp Of(int year, int month, int day) =>
        new(DateForm.Plain, (short)year, (short)month, (short)day, Absent, Absent);

    public static Stamp OfSeconds(long since1970, int offset)
    {
        var date = DateOnly.FromDayNumber(Epoch + (int)(since1970 / Day));
        return Of(date.Year, date.Month, date.Day) with { Seconds = (int)(since1970 % Day), OffsetSeconds = offset };
    }

    /// <summary>Days since 1970; null if there is no such date in that order.</summary>
    public readonly int? DayIn(DateOrder order)
    {
        var (year, month, day) =
            Form == DateForm.Plain || order == DateOrder.Ymd ? ((int)A, B, C)
            : order == DateOrder.Mdy ? (C, A, B)
            : (C, B, A);
        year +=
            year < 70 ? 2000
            : year < 100 ? 1900
            : 0;
        return
            year is >= 1900 and < 9000
            && month is >= 1 and <= 12
            && day >= 1
            && day <= DateTime.DaysInMonth(year, month)
            ? new DateOnly(year, month, day).DayNumber - Epoch
            : null;
    }

    public readonly bool HasDateOf(Stamp other) => A == other.A && B == other.B && C == other.C;

    public readonly string DateText =>
        Form switch
        {
            DateForm.Plain => $"{A:0000}-{B:00}-{C:00}",
            DateForm.Slashed => $"{A:00}/{B:00}/{C:00}",
            DateForm.Dashed => $"{A:00}-{B:00}-{C:00}",
            _ => $"{A:00}.{B:00}.{C:00}",
        };

    public override readonly string ToString() => $"{DateText} {Seconds / 3600:00}:{Seconds / 60 % 60:00}";
}
