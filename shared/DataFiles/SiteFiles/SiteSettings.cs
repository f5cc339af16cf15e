using System.Text.Json;

namespace Kilobid.DataFiles.SiteFiles;

/// <param name="Text">Null for a section, such as <c>battery</c>. A list has an item on each line.</param>
/// <param name="Origin">The file or the option that gave it.</param>
internal readonly record struct Setting(string? Text, string Origin, bool IsList = false)
{
    /// <summary>For a list of sections, the key of each in order.</summary>
    public string[]? Items { get; init; }
}

/// <summary>
/// A site file as flat settings such as <c>battery.powerKw</c>, with the command line's changes on top.
/// </summary>
public sealed class SiteSettings
{
    private const string MethodSection = "method";
    private const int MostBytes = 1 << 20;

    private readonly ImmutableDictionary<string, Setting> _settings;

    private SiteSettings(string path, ImmutableDictionary<string, Setting> settings, SiteSettings? asInFile = null) =>
        (Path, _settings, AsInFile) = (path, settings, asInFile ?? this);

    public string Path { get; }

    /// <summary>The settings before any change.</summary>
    internal SiteSettings AsInFile { get; }

    internal IEnumerable<string> Keys => _settings.Keys;

    internal Setting? this[string key] => _settings.TryGetValue(key, out var setting) ? setting : null;

    /// <exception cref="InputException">The file is missing, or is not a JSON object.</exception>
    public static SiteSettings Read(string path)
    {
        try
        {
            if (Directory.Exists(path))
            {
                throw new InputException(
                    $"{path} is a directory. Give --site a JSON site file; see docs/site-file.md."
                );
            }

            if (new FileInfo(path).Length > MostBytes)
            {
                throw new InputException(
                    $"{path} is too large for a site file. Give --site the JSON file that names the series."
                );
            }

            return Parse(path, TextFile.Decode(File.ReadAllBytes(path)));
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new InputException($"The site file {path} does not exist. Check its path, or write one with kilobid init.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"The site file {path} cannot be read: {e.Message} Check its permissions.");
        }
    }

    public static SiteSettings Parse(string path, string json)
    {
        try
        {
            using var document = JsonText.Parse(path, json);
            if (document.RootElement.ValueKind != JsonValueKind.Object)
                throw new InputException($"{path} must hold one JSON object, in {{ }}. See docs/site-file.md.");
            var settings = ImmutableDictionary.CreateBuilder<string, Setting>(StringComparer.OrdinalIgnoreCase);
            Flatten(path, "", document.RootElement, settings);
            return new(path, settings.ToImmutable());
        }
        catch (InvalidOperationException)
        {
            throw JsonText.Invalid(path);
        }
    }

    /// <summary>Applies <c>key=value</c>.</summary>
    public SiteSettings With(string assignment, string option) =>
        assignment.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, var value]
            ? With(key, value, $"{option} {assignment}")
            : throw new InputException($"{option} {assignment} has no '='. Write it as {option} battery.powerKw=500.");

    /// <summary>The value <c>null</c> removes a setting or a whole section.</summary>
    public SiteSettings With(string key, string value, string origin)
    {
        key = Canonical(key);
        var settings = _settings.RemoveRange(
            Keys.Where(other => other.StartsWith($"{key}.", StringComparison.OrdinalIgnoreCase))
        );
        if (
            key.Contains('.')
            && key[..key.IndexOf('.')] is var section
            && !settings.ContainsKey(section)
            && value != "null"
        )
        {
            settings = settings.Add(section, new(null, origin));
        }

        // A removal stays as a mark, so that a misspelt one is caught like any other key.
        return new(Path, settings.SetItem(key, new(value, origin)), AsInFile);
    }

    /// <summary>Makes a key a section, even if it was left out with <c>null</c>.</summary>
    public SiteSettings WithSection(string key, string origin) =>
        new(Path, _settings.SetItem(key, new(null, origin)), AsInFile);

    // Method settings may stand at the top of the file or together under "method".
    private static string Canonical(string key) =>
        key.StartsWith($"{MethodSection}.", StringComparison.OrdinalIgnoreCase)
            ? key[(MethodSection.Length + 1)..]
            : key;

    // An item is known by its name, as ancillaryServices.non-spin, or by its place if it has none that can be a key.
    private static void FlattenList(
        string path,
        string key,
        JsonElement list,
        ImmutableDictionary<string, Setting>.Builder settings
    )
    {
        var items = new List<string>();
        foreach (var item in list.EnumerateArray())
        {
            if (item.ValueKind != JsonValueKind.Object)
                throw new InputException($"{path}: item {items.Count + 1} of {key} {SiteProducts.Form}.");
            var name = item.EnumerateObject().FirstOrDefault(field => field.Name.Is("name")).Value.ToString().Trim();
            items.Add($"{key}.{(SiteValidator.IsProductName(name) ? name : items.Count + 1)}");
            if (!settings.TryAdd(items[^1], new(null, path)))
                throw new InputException($"{path}: {key} has {name} twice. Keep one, or give each its own name.");
            Flatten(path, $"{items[^1]}.", item, settings);
        }

        if (!settings.TryAdd(key, new(null, path) { Items = [.. items] }))
            throw new InputException($"{path}: {key} is given twice. Keep one.");
    }

    private static void Flatten(
        string path,
        string prefix,
        JsonElement section,
        ImmutableDictionary<string, Setting>.Builder settings
    )
    {
        foreach (var field in section.EnumerateObject())
        {
            var key = prefix + field.Name.Trim();
            if (key.Is(SiteProducts.Key) && field.Value.ValueKind == JsonValueKind.Array)
            {
                FlattenList(path, key, field.Value, settings);
                continue;
            }

            var isSection = field.Value.ValueKind == JsonValueKind.Object;
            if (isSection)
                Flatten(path, $"{key}.", field.Value, settings);
            if (key == "$schema" || (isSection && key.Equals(MethodSection, StringComparison.OrdinalIgnoreCase)))
                continue;

            var text =
                isSection ? null
                : field.Value.ValueKind == JsonValueKind.String ? field.Value.GetString()
                : field.Value.GetRawText();
            var isList = field.Value.ValueKind == JsonValueKind.Array;
            if (isList)
                text = string.Join('\n', field.Value.EnumerateArray());
            if (!settings.TryAdd(Canonical(key), new(text, path, isList)))
                throw new InputException($"{path}: {Canonical(key)} is given twice. Keep one.");
        }
    }
}
