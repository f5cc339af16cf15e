using System.Globalization;

namespace Kilobid.DataFiles;

/// <summary>
/// Reads dates and times by their shape. Pattern parsers cannot do it: they know no <c>24:00</c> in every spelling, and
/// settle day against month one cell at a time.
/// </summary>
internal ref struct StampParser(ReadOnlySpan<char> text)
{
    private static readonly string[] Months = DateTimeFormatInfo.InvariantInfo.MonthNames;
    private static readonly string[] Weekdays = DateTimeFormatInfo.InvariantInfo.DayNames;
    private static readonly string[] Ordinals = ["st", "nd", "rd", "th"];

    private ReadOnlySpan<char> _rest = text;

    /// <param name="numbers">Whether a bare number may be a time: Unix, a spreadsheet's, or 20170301.</param>
    public static bool TryParse(ReadOnlySpan<char> text, bool numbers, out Stamp stamp)
    {
        stamp = new(DateForm.None, 0, 0, 0, Stamp.Absent, Stamp.Absent);
        if (IsClean(text, ref stamp))
            return true;
        return text.Length is >= 3 and <= 64
            && new StampParser(text).Read(numbers, ref stamp)
            && (
                !stamp.HasDate
                || (stamp.DayIn(DateOrder.Mdy) ?? stamp.DayIn(DateOrder.Dmy) ?? stamp.DayIn(DateOrder.Ymd)) is not null
            );
    }

    public static Stamp? Parse(ReadOnlySpan<char> text, bool numbers = false) =>
        TryParse(text, numbers, out var stamp) ? stamp : null;

    /// <summary>As <c>Z</c>, <c>-05:00</c>, <c>UTC-5</c> or <c>EDT</c>, in seconds; null if it is none.</summary>
    public static int? Offset(ReadOnlySpan<char> text)
    {
        var parser = new StampParser(text);
        return parser.ReadOffset() is { } offset && parser._rest.IsEmpty ? offset : null;
    }

    // 2017-03-01T05:00Z, the form of a clean file, at a tenth of the cost.
    private static bool IsClean(ReadOnlySpan<char> text, ref Stamp stamp)
    {
        if (text is not ['2', '0', _, _, '-', _, _, '-', _, _, 'T', _, _, ':', _, _, 'Z'])
            return false;
        var (year, month, day, hour, minute) = (Two(text, 2), Two(text, 5), Two(text, 8), Two(text, 11), Two(text, 14));
        if (year < 0 || month is < 1 or > 12 || day is < 1 or > 28 || hour is < 0 or > 23 || minute is < 0 or > 59)
            return false;
        stamp = new(DateForm.Plain, (short)(2000 + year), (short)month, (short)day, (hour * 3600) + (minute * 60), 0);
        return true;

        static int Two(ReadOnlySpan<char> text, int at) =>
            char.IsAsciiDigit(text[at]) && char.IsAsciiDigit(text[at + 1])
                ? (10 * (text[at] - '0')) + text[at + 1] - '0'
                : -1;
    }

    private bool Read(bool numbers, ref Stamp stamp)
    {
        var digits = Digits();
        if (digits >= 5)
            return ReadCompact(digits, numbers, ref stamp);
        var start = _rest;
        if (digits is 1 or 2 && ReadTime(ref stamp, hourAlone: false) && ReadEnd(ref stamp))
            return true;
        _rest = start;
        (stamp.Seconds, stamp.OffsetSeconds) = (Stamp.Absent, Stamp.Absent);
        if (!ReadDate(ref stamp))
            return false;
        if (_rest.IsEmpty)
            return true;
        var iso = _rest[0] is 'T' or 't';
        Skip("Tt ,_:@\u00A0\u202F");
        if (_rest.StartsWith("at ", StringComparison.OrdinalIgnoreCase) || _rest.StartsWith("- "))
            _rest = _rest[2..].TrimStart();
        return ReadTime(ref stamp, hourAlone: iso) && ReadEnd(ref stamp);
    }

    private bool ReadCompact(int digits, bool numbers, ref Stamp stamp)
    {
        if (digits == 5 || (digits is 10 or 13 && _rest[0] == '1') || digits == 9)
        {
            var number = Number.Parse(_rest);
            var value = _rest.Contains(',') ? number.WithComma : number.WithPoint;

            // A spreadsheet counts days, and its 25569 is 1970.
            var seconds =
                digits == 5 ? (value - 25_569) * Stamp.Day
                : digits == 13 ? value / 1000
                : value;
            if (!numbers || seconds is not (> 0 and < 4e9))
                return false;
            stamp = Stamp.OfSeconds((long)Math.Round(seconds), digits == 5 ? Stamp.Absent : 0);
            return true;
        }
        if (digits is not (8 or 10 or 12 or 14) || (!numbers && digits == _rest.Length))
            return false;
        stamp = Stamp.Of(Take(4), Take(2), Take(2));
        Skip("Tt _:-");
        return _rest.IsEmpty || (ReadTime(ref stamp, hourAlone: true) && ReadEnd(ref stamp));
    }

    private bool ReadDate(ref Stamp stamp)
    {
        if (Find(Weekdays) >= 0)
            Skip("., ");
        Span<int> parts = stackalloc int[3];
        var (named, firstDigits, separator) = (-1, Digits(), ' ');
        for (var part = 0; part < 3; part++)
        {
            if (part == 1 && !_rest.IsEmpty)
                separator = _rest[0];
            if (part > 0)
                Skip("-/., ");
            if (Digits() is (1 or 2 or 4) and var digits)
            {
                parts[part] = Take(digits);
                if (part < 2 && _rest.Length > 2 && _rest[..2].IsAny(Ordinals))
                    _rest = _rest[2..];
            }
            else if (named >= 0 || part == 2 || (parts[named = part] = Find(Months) + 1) == 0)
            {
                return false;
            }
        }
        var (a, b, c) = (parts[0], parts[1], parts[2]);
        stamp =
            firstDigits == 4 ? Stamp.Of(a, b, c)
            : named == 0 ? Stamp.Of(c, a, b)
            : named == 1 ? Stamp.Of(c, b, a)
            : Stamp.Of(a, b, c) with
            {
                Form = separator switch
                {
                    '.' => DateForm.Dotted,
                    '-' => DateForm.Dashed,
                    _ => DateForm.Slashed,
                },
            };
        return named >= 0 || separator is '-' or '/' or '.';
    }

    private bool ReadTime(ref Stamp stamp, bool hourAlone)
    {
        var digits = Digits();
        if (digits is 0 or 3 or 5 or > 6)
            return false;
        var (hour, minute, second) = (Take(Math.Min(2, digits)), 0, 0);
        var marks = stamp.HasDate ? ":.h" : ":";
        var hasMinute = digits > 2 || Next(marks);
        if (hasMinute)
        {
            if (Digits() < 2)
                return false;
            minute = Take(2);
            if (digits == 6 || (Next(marks) && Digits() == 2))
                second = Take(2);
            if (Next(".,"))
            {
                second += _rest is [>= '5' and <= '9', ..] ? 1 : 0;
                _rest = _rest[Digits()..];
            }
        }
        var after = _rest.TrimStart();
        if (
            after is ['a' or 'A' or 'p' or 'P', .. var tail]
            && tail.TrimStart('.') is ['m' or 'M', .. var end]
            && hour <= 12
        )
        {
            hour = (hour % 12) + (after[0] is 'p' or 'P' ? 12 : 0);
            _rest = end.TrimStart('.');
        }
        else if (!hasMinute && !hourAlone)
        {
            return false;
        }
        stamp.Seconds = (hour * 3600) + (minute * 60) + second;
        return minute < 60 && second <= 60 && stamp.Seconds <= 25 * 3600;
    }

    private bool ReadEnd(ref Stamp stamp)
    {
        // A range is named by its start.
        if (
            _rest.IsEmpty
            || _rest.StartsWith(" - ")
            || _rest.StartsWith(" – ")
            || _rest.StartsWith(" to ")
            || (!stamp.HasDate && _rest[0] is '-' or '–')
        )
        {
            return true;
        }

        _rest = _rest.TrimStart();
        stamp.OffsetSeconds = ReadOffset() ?? Stamp.Absent;
        return stamp.HasOffset && _rest.TrimStart() is [] or ['[', .., ']'] or ['(', .., ')'];
    }

    private int? ReadOffset()
    {
        var word = _rest[..Letters()];
        _rest = _rest[word.Length..];
        if (
            word is [var zone, var season, 'T' or 't']
            && "ECMP".IndexOf(char.ToUpperInvariant(zone)) is >= 0 and var west
            && season is 'S' or 's' or 'D' or 'd'
        )
        {
            return (-5 - west + (season is 'D' or 'd' ? 1 : 0)) * 3600;
        }

        if (!(word.IsEmpty || word.Is("Z") || word.Is("UTC") || word.Is("GMT")))
            return null;
        if (_rest is not [('+' or '-' or '\u2212') and var sign, ..])
            return word.IsEmpty ? null : 0;
        _rest = _rest[1..];
        if (Digits() is not (1 or 2 or 4))
            return null;
        var hours = Take(Math.Min(2, Digits()));
        Next(":");
        var minutes = Digits() == 2 ? Take(2) : 0;
        return hours > 14 || minutes > 59 ? null : (sign == '+' ? 1 : -1) * ((hours * 3600) + (minutes * 60));
    }

    // Whole, or cut to three letters or more.
    private int Find(string[] names)
    {
        var word = _rest[..Letters()];
        for (var i = 0; i < names.Length && word.Length >= 3; i++)
        {
            if (names[i].AsSpan().StartsWith(word, StringComparison.OrdinalIgnoreCase))
            {
                _rest = _rest[word.Length..];
                return i;
            }
        }
        return -1;
    }

    private readonly int Digits()
    {
        var count = 0;
        while (count < _rest.Length && char.IsAsciiDigit(_rest[count]))
            count++;
        return count;
    }

    private readonly int Letters()
    {
        var count = 0;
        while (count < _rest.Length && char.IsAsciiLetter(_rest[count]))
            count++;
        return count;
    }

    private int Take(int digits)
    {
        var value = 0;
        foreach (var digit in _rest[..digits])
            value = (10 * value) + digit - '0';
        _rest = _rest[digits..];
        return value;
    }

    private bool Next(string any)
    {
        if (_rest.IsEmpty || !any.Contains(_rest[0]))
            return false;
        _rest = _rest[1..];
        return true;
    }

    private void Skip(string any) => _rest = _rest.TrimStart(any);
}
