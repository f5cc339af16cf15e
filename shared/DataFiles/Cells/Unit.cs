using System.Text.RegularExpressions;
using Kilobid.TimeSeries;

namespace Kilobid.DataFiles;

/// <param name="Scale">What one of it is in USD/MWh, kW, W/m², m/s or USD.</param>
/// <param name="IsAmount">It is a total over the interval, as energy is, and is divided by the interval's hours.</param>
internal sealed partial record Unit(string Name, Dimension Dimension, double Scale, bool IsAmount, string Spellings)
{
    // Longer spellings come first, because "USD per kWh" holds "kWh".
    private static readonly Unit[] All =
    [
        new("cents/kWh", Dimension.Price, 10, false, "cents per kwh|cent per kwh|ct per kwh|c per kwh"),
        new("USD/MWh", Dimension.Price, 1, false, "per mwh|per mwhr|per mw|per megawatt|per megawatthour|usd mwh"),
        new("USD/kWh", Dimension.Price, 1000, false, "per kwh|per kwhr|per kilowatt|usd kwh"),
        new("kWh/m2", Dimension.Irradiance, 1000, true, "kwh per m2|kwh per m|kwh m2"),
        new("Wh/m2", Dimension.Irradiance, 1, true, "wh per m2|wh per m|wh m2"),
        new("kW/m2", Dimension.Irradiance, 1000, false, "kw per m2|kw per m|kw m2"),
        new("W/m2", Dimension.Irradiance, 1, false, "w per m2|w per m|w m2|w m 2|wm2"),
        new("m/s", Dimension.Speed, 1, false, "m per s|m per sec|m s|mps|metres per second|meters per second"),
        new("km/h", Dimension.Speed, 1 / 3.6, false, "km per h|km per hr|km h|kmh|kph|kmph"),
        new("mph", Dimension.Speed, 0.44704, false, "mph|mi per h|mp per h|miles per hour"),
        new("knots", Dimension.Speed, 1852.0 / 3600, false, "knots|knot|kn|kt|kts"),
        new("MWh", Dimension.Power, 1000, true, "mwh|mwhr|mw h|megawatt hour|megawatt hours"),
        new("kWh", Dimension.Power, 1, true, "kwh|kwhr|kw h|kilowatt hour|kilowatt hours"),
        new("Wh", Dimension.Power, 0.001, true, "wh|watt hour|watt hours"),
        new("MW", Dimension.Power, 1000, false, "mw|megawatt|megawatts"),
        new("kW", Dimension.Power, 1, false, "kw|kilowatt|kilowatts"),
        new("W", Dimension.Power, 0.001, false, "w|watt|watts"),
        new("USD", Dimension.Money, 1, true, "usd|dollars"),
    ];

    // No header is searched for it.
    public static Unit Fraction { get; } = new("fraction", Dimension.Fraction, 1, false, "");

    public static IEnumerable<string> NamesOf(Dimension dimension) =>
        All.Append(Fraction)
            .Where(unit => unit.Dimension == dimension)
            .Select(unit => unit.Name)
            .OrderBy(name => name is not ("kW" or "USD/MWh" or "W/m2"));

    /// <summary>The unit that a text names anywhere in it.</summary>
    public static Unit? Find(string? text)
    {
        if (string.IsNullOrEmpty(text) || text.Length > 200)
            return null;
        var spaced = Humps()
            .Replace(text, " ")
            .ToLowerInvariant()
            .Replace("/", " per ")
            .Replace("$", " usd ")
            .Replace("¢", " cents ")
            .Replace("^", "")
            .Replace('²', '2');
        var words =
            $" {string.Join(' ', string.Concat(spaced.Select(c => char.IsAsciiLetterOrDigit(c) ? c : ' ')).Split(' ', StringSplitOptions.RemoveEmptyEntries))} ";
        return All.FirstOrDefault(unit => unit.Spellings.Split('|').Any(spelling => words.Contains($" {spelling} ")));
    }

    /// <summary>The unit of a text that says nothing else.</summary>
    public static Unit? Parse(string text) =>
        Find(text) is { } unit
        && Heading.KeyOf(text).Length <= unit.Spellings.Split('|').Max(spelling => spelling.Length) + 3
        && !Prose().IsMatch(text)
            ? unit
            : null;

    // "loadKw" is two words, and "kWh" one.
    [GeneratedRegex("(?<=[a-z]{2}|[KM]wh)(?=[A-Z])")]
    private static partial Regex Humps();

    [GeneratedRegex("load|usage|price|lmp|demand|wind|ghi|solar|power|total", RegexOptions.IgnoreCase)]
    private static partial Regex Prose();
}
