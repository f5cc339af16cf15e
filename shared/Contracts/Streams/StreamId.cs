namespace Kilobid.Contracts;

/// <summary>
/// Streams are named after the facts that they hold, so a repeated message finds its own earlier effect.
/// </summary>
internal static class StreamId
{
    // A site's name cannot start with '$', so the two kinds never meet.
    private const string Prices = "$prices/";

    public static string Of(string site, LocalDate day) => $"{site}/{day.Text()}";

    public static string Of(PricingPoint point, LocalDate day) =>
        $"{Prices}{Escape(point.Market)}/{Escape(point.Location)}/{point.RealTimeMinutes}/{day.Text()}";

    public static bool IsPrices(string id) => id.StartsWith(Prices, StringComparison.Ordinal);

    private static string Escape(string text) => Uri.EscapeDataString(text);
}
