using System.Globalization;

namespace Kilobid.TimeSeries;

/// <summary>
/// ISO 8601 times that state their offset. One that does not is refused, never taken as local or UTC.
/// </summary>
internal static class Stamp
{
    private static readonly string[] Formats =
    [
        .. from separator in (string[])["'T'", " "]
        from clock in (string[])["HH:mm", "HH:mm:ss", "HH:mm:ss.FFFFFFF"]
        from offset in (string[])["'Z'", "zzz"]
        select $"yyyy-MM-dd{separator}{clock}{offset}",
    ];

    private static readonly int EpochDay = new DateOnly(1970, 1, 1).DayNumber;

    public static bool TryParse(ReadOnlySpan<char> text, out long unixSeconds)
    {
        if (TryParseUtcMinute(text, out unixSeconds))
            return true;
        if (
            !DateTimeOffset.TryParseExact(
                text,
                Formats,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var time
            )
        )
        {
            return false;
        }

        unixSeconds = time.ToUnixTimeSeconds();
        return time.Ticks % TimeSpan.TicksPerSecond == 0 && time.Year is >= 1900 and < 9000;
    }

    // 2017-03-01T05:00Z: nearly every row, and ten times faster than the general parser.
    private static bool TryParseUtcMinute(ReadOnlySpan<char> text, out long unixSeconds)
    {
        unixSeconds = 0;
        if (text is not [_, _, _, _, '-', _, _, '-', _, _, 'T', _, _, ':', _, _, 'Z'])
            return false;
        var (century, year) = (Two(text, 0), Two(text, 2));
        var (month, day, hour, minute) = (Two(text, 5), Two(text, 8), Two(text, 11), Two(text, 14));
        if (
            century is < 19 or >= 90
            || year < 0
            || month is < 1 or > 12
            || hour is < 0 or > 23
            || minute is < 0 or > 59
        )
        {
            return false;
        }

        year += 100 * century;
        if (day < 1 || day > DateTime.DaysInMonth(year, month))
            return false;
        unixSeconds = ((new DateOnly(year, month, day).DayNumber - EpochDay) * 86_400L) + (hour * 3600) + (minute * 60);
        return true;
    }

    private static int Two(ReadOnlySpan<char> text, int at) =>
        char.IsAsciiDigit(text[at]) && char.IsAsciiDigit(text[at + 1])
            ? (10 * (text[at] - '0')) + text[at + 1] - '0'
            : -1;
}
