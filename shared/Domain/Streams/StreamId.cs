using NodaTime.Text;

namespace Kilobid.Domain;

/// <summary>
/// Streams are named after the facts that they hold, so a repeated message finds its own earlier effect.
/// </summary>
public static class StreamId
{
    // A site's name cannot start with '$', so the two kinds never meet.
    private const string Prices = "$prices/";

    public static string Of(string site, LocalDate day) => $"{site}/{day.Text()}";

    public static string Of(PricingPoint point, LocalDate day) =>
        $"{Prices}{Escape(point.Market)}/{Escape(point.Location)}/{point.RealTimeMinutes}/{day.Text()}";

    /// <summary>The stream of the day that a message is about.</summary>
    public static string Of(IDayMessage message) =>
        message.Site is { } site ? Of(site, message.Day) : Of(message.PricingPoint!, message.Day);

    public static bool IsPrices(string id) => id.StartsWith(Prices, StringComparison.Ordinal);

    /// <summary>Null for a stream that belongs to no site, as those of prices.</summary>
    public static string? SiteOf(string id) => id.StartsWith('$') ? null : id.Split('/')[0];

    /// <summary>Null if the name is none that Kilobid gives. One more part may follow the day.</summary>
    public static LocalDate? DayOf(string id) =>
        id.Split('/').ElementAtOrDefault(IsPrices(id) ? 4 : 1) is { } text
        && LocalDatePattern.Iso.Parse(text) is { Success: true, Value.Year: > 1 and < 9999 } day
            ? day.Value
            : null;

    private static string Escape(string text) => Uri.EscapeDataString(text);
}
