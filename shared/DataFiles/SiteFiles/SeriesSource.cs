using Kilobid.TimeSeries;
using Microsoft.Extensions.FileSystemGlobbing;

namespace Kilobid.DataFiles.SiteFiles;

/// <summary>Where a series is, and how to read it. Equal sources give equal series.</summary>
/// <param name="Patterns">Files, directories or globs, one to a line.</param>
public sealed record SeriesSource(string Patterns, SeriesOptions Options)
{
    public string Name => Patterns.Replace("\n", ", ");

    public string ShortName =>
        string.Join(", ", Patterns.Split('\n').Select(pattern => Path.GetFileName(pattern.TrimEnd('/'))));

    /// <summary>In the order given, and by name within a glob or a directory.</summary>
    public IEnumerable<string> Paths => Patterns.Split('\n').SelectMany(Expand).Distinct();

    /// <param name="section">As <c>data.load</c>; null for settings from the command line, which have none.</param>
    public static SeriesOptions ReadOptions(SettingsReader read, SeriesKind kind, string? section)
    {
        string Key(string name) => section is null ? name : $"{section}.{name}";
        var options = new SeriesOptions(kind)
        {
            Section = section,
            Location = read.Text(Key("location")),
            TimeZone = read.ZoneOrOffset(Key("timeZone")),
            Column = read.Text(Key("column")),
            Unit = read.Text(Key("unit")),
            Stamps = read.Choice<Stamps>(Key("stamps")),
            Minutes = read.Whole(Key("minutes")),
            DateOrder = read.Choice<DateOrder>(Key("dateOrder")),
            Decimal = read.Choice<DecimalMark>(Key("decimal")),
            Duplicates = read.Choice<Duplicates>(Key("duplicates")),
            CutOff = read.Choice<CutOff>(Key("cutOff")) ?? default,
            Fill = read.Choice<Fill>(Key("fill")) ?? default,
            Interpolation = read.Choice<Interpolation>(Key("interpolation")) ?? default,
        };
        if (options.Minutes is { } minutes && (minutes < 1 || 60 % minutes != 0))
            read.Fault(Key("minutes"), "must divide an hour, as 5, 15 or 60");
        if (options.Interpolation == Interpolation.Linear && kind.Dimension == Dimension.Price)
            read.Fault(Key("interpolation"), "must be flat for a price, which holds for its whole interval");
        return options;
    }

    public SeriesReading Read() => SeriesFile.Read(Name, Paths, Options);

    private IEnumerable<string> Expand(string pattern)
    {
        var glob = Directory.Exists(pattern) ? Path.Join(pattern, "*") : pattern;
        if (File.Exists(pattern) || !glob.Contains('*'))
            return [pattern];
        var root = glob[..(glob.LastIndexOf('/', glob.IndexOf('*')) + 1)];
        var directory = root.Length > 0 ? root : ".";
        try
        {
            var found = new Matcher()
                .AddInclude(glob[root.Length..])
                .GetResultsInFullPath(directory)
                .Where(path => !Path.GetFileName(path).StartsWith('.'))
                .Select(path => root + Path.GetRelativePath(directory, path))
                .ToArray();
            if (found.Length > 0)
                return found.Order(StringComparer.Ordinal);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{pattern} cannot be listed: {e.Message} Check the pattern and its permissions.");
        }
        throw new InputException($"No {Options.Kind.Name} file matches {pattern}. {Options.Recheck("pattern")}");
    }
}
