using System.Globalization;

namespace Kilobid.Domain;

/// <summary>How days and instants are spelt in messages to people, files and stream names.</summary>
public static class Iso
{
    /// <summary>What a refusal says that a time must be.</summary>
    public const string InstantRule = "an instant with its offset, as 2025-07-14T18:00Z or 2025-07-14T14:00:00-04:00";

    /// <summary>As <c>2017-03-01</c>.</summary>
    public static string Text(this LocalDate day) =>
        string.Create(CultureInfo.InvariantCulture, $"{day.Year:0000}-{day.Month:00}-{day.Day:00}");

    /// <summary>As <c>2017-03</c>.</summary>
    public static string MonthText(this LocalDate day) => day.Text()[..7];

    /// <summary>As <c>2017-03-01T05:00Z</c>.</summary>
    public static string Text(this Instant instant) =>
        instant.ToDateTimeUtc().ToString("yyyy-MM-dd'T'HH:mm'Z'", CultureInfo.InvariantCulture);

    /// <summary>With seconds, and their fraction if there is one: as in messages.</summary>
    public static string Exact(this Instant instant) => NodaTime.Text.InstantPattern.ExtendedIso.Format(instant);

    /// <summary>One day, or the first and the last.</summary>
    public static string Text(this DateInterval days) =>
        days.Length == 1 ? days.Start.Text() : $"{days.Start.Text()} to {days.End.Text()}";
}
