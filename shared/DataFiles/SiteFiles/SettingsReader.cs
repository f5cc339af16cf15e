using System.Globalization;

namespace Kilobid.DataFiles.SiteFiles;

/// <summary>
/// Reads typed values from a site's settings, and gathers all that is wrong so that one message tells it.
/// </summary>
public sealed class SettingsReader(SiteSettings settings)
{
    private const decimal Largest = 1_000_000_000;

    private readonly HashSet<string> _known = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<string> _faults = [];

    /// <summary>Every key that has been asked for.</summary>
    internal IEnumerable<string> Known => _known;

    internal bool HasSection(string key)
    {
        if (Ask(key) is { Text: not (null or "null") })
            Fault(key, "must be a section in { }, or null to leave it out");
        return IsSection(key);
    }

    internal bool IsSection(string key) => Ask(key) is { Text: null };

    /// <summary>The keys of a list's sections, but for those that are left out with <c>null</c>.</summary>
    /// <param name="form">What an item must be.</param>
    internal string[] Sections(string key, string form)
    {
        if (Ask(key) is { Items: null, Text: not "null" })
            Fault(key, $"must be a list in [ ], of which each item {form}");
        return [.. (Ask(key)?.Items ?? []).Where(HasSection)];
    }

    internal string? Text(string key, string? requiredExample = null, bool list = false)
    {
        var (setting, name) = (Ask(key), Leaf(key));
        if (setting is { Text: null } || (setting is { IsList: true } && !list))
            Fault(key, "must be a single value, not a section or a list");
        else if (setting is { Text: { } text and not "null" })
            return text.Trim();
        else if (requiredExample is not null)
            _faults.Add($"{settings.Path}: {key} is missing. Add it, as \"{name}\": {requiredExample}.");
        return null;
    }

    internal decimal? Number(string key, string? requiredExample = null) =>
        Read<decimal>(
            key,
            requiredExample,
            "must be a number up to a billion, with a decimal point and no unit",
            text =>
                decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                && Math.Abs(number) <= Largest
                    ? number
                    : null
        );

    internal double Real(string key, double otherwise) => (double?)Number(key) ?? otherwise;

    internal double Real(string key, string requiredExample) => (double?)Number(key, requiredExample) ?? 0;

    internal int? Whole(string key, string? requiredExample = null) =>
        Read<int>(key, requiredExample, "must be a whole number", text =>
            int.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null
        );

    internal bool Flag(string key) =>
        Read<bool>(key, null, "must be true or false", text => bool.TryParse(text, out var flag) ? flag : null)
        ?? false;

    internal LocalTime Time(string key, string requiredExample) =>
        Read<LocalTime>(key, requiredExample, "must be a time of day on the 24-hour clock, as \"10:30\"", text =>
            TimeOnly.TryParseExact(text, ["H:mm", "H:mm:ss"], out var time) ? LocalTime.FromTimeOnly(time) : null
        ) ?? default;

    internal DateTimeZone Zone(string key, string requiredExample)
    {
        if (Text(key, requiredExample) is not { } name)
            return DateTimeZone.Utc;
        var zones = DateTimeZoneProviders.Tzdb;
        var id = zones.Ids.FirstOrDefault(id => id.Is(name));

        // "EST" is a real zone with no summer time, and never what someone who writes it means.
        if (id is not null && (id.Contains('/') || id == "UTC"))
            return zones[id];
        var suggestion = Spelling.Suggest(name.Replace(' ', '_'), zones.Ids.Where(known => known.Contains('/')));
        Fault(key, $"must be an IANA time zone, as {requiredExample}", suggestion);
        return DateTimeZone.Utc;
    }

    internal DateTimeZone? ZoneOrOffset(string key) =>
        Text(key) is not { } text ? null
        : !text.EndsWith("T", StringComparison.OrdinalIgnoreCase) && StampParser.Offset(text) is { } seconds
            ? DateTimeZone.ForOffset(Offset.FromSeconds(seconds))
        : text.Is("GMT") ? DateTimeZone.Utc
        : Zone(key, "\"America/New_York\", or an offset, as \"UTC-5\"");

    /// <summary>One text, or a list of them.</summary>
    internal string[] Texts(string key) => Text(key, list: true)?.Split('\n', StringSplitOptions.TrimEntries) ?? [];

    internal T Choice<T>(string key, T otherwise)
        where T : struct, Enum => Choice<T>(key) ?? otherwise;

    internal T? Choice<T>(string key, string? requiredExample = null)
        where T : struct, Enum
    {
        if (Text(key, requiredExample) is not { } text)
            return null;
        var (choice, names) = (Spelling.Parse<T>(text), Spelling.Names<T>());
        if (choice is null)
            Fault(key, $"must be one of {string.Join(", ", names)}", Spelling.Suggest(text, names));
        return choice;
    }

    internal void Fault(string key, string rule, string? suggestion = null)
    {
        var (text, origin, _) = settings[key] ?? new(null, settings.Path);
        var shown = string.Concat((text ?? "").Select(c => char.IsControl(c) ? '?' : c));
        var subject = text is null or "null" ? key : $"{key} is '{shown}', but it";
        _faults.Add($"{origin}: {subject} {rule}.{(suggestion is null ? "" : $" {suggestion}")}");
    }

    /// <summary>Call once everything has been read: a key that nothing asked for is a mistake.</summary>
    internal void FaultUnknownKeys()
    {
        var unknown = settings.Keys.Where(key => !_known.Contains(key) && IsTopMost(key)).Order(StringComparer.Ordinal);
        _faults.InsertRange(0, unknown.Select(Unknown));
    }

    /// <exception cref="InputException">Anything was wrong.</exception>
    public void ThrowIfFaulty()
    {
        if (_faults.Count == 1)
            throw new InputException(_faults[0]);
        if (_faults.Count > 1)
            throw new InputException($"The site has {_faults.Count} faults.\n  {string.Join("\n  ", _faults)}");
    }

    private Setting? Ask(string key)
    {
        _known.Add(key);
        return settings[key];
    }

    private string Unknown(string key)
    {
        var alike = _known.Where(known => Leaf(known).Is(Leaf(key))).ToArray();
        var remedy = alike is [var elsewhere, ..]
            ? Spelling.Suggest(key, alike) ?? $"Did you mean {elsewhere}?"
            : Spelling.Suggest(Leaf(key), Siblings(key))
                ?? $"Remove it, or use one of {string.Join(", ", Siblings(key))}.";
        return $"{settings[key]!.Value.Origin}: {key} is not a setting. {remedy}";
    }

    // What lies inside a wrong key is not reported as well.
    private bool IsTopMost(string key) => settings[Parent(key)] is null || Siblings(key).Any();

    private IEnumerable<string> Siblings(string key) =>
        _known.Where(known => Parent(known).Is(Parent(key))).Select(Leaf);

    private static string Parent(string key) => key[..Math.Max(0, key.LastIndexOf('.'))];

    private static string Leaf(string key) => key[(key.LastIndexOf('.') + 1)..];

    private T? Read<T>(string key, string? requiredExample, string rule, Func<string, T?> parse)
        where T : struct
    {
        if (Text(key, requiredExample) is not { } text)
            return null;
        var value = parse(text);
        if (value is null)
            Fault(key, rule);
        return value;
    }
}
