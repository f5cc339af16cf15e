using System.CommandLine;
using System.Text.Json;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Commands;

/// <summary>The files of a series, and the options that settle what they leave in doubt.</summary>
/// <param name="without">The keys of options that make no sense for the command.</param>
internal sealed class SeriesFileOptions(params string[] without)
{
    private static readonly (string Key, string Value, string Description)[] Settings =
    [
        ("location", "NAME", "Which location, meter or sheet, by name or id, if there are several."),
        ("timeZone", "ZONE", "The zone of stamps that have no offset, as America/Chicago, UTC or UTC-5."),
        ("column", "NAME", "The column of values, by name or number; or a sum, as import-export."),
        ("unit", "UNIT", "kW, MW, W, kWh, MWh, Wh, USD/MWh, USD/kWh, W/m2, m/s, km/h or mph."),
        ("stamps", "END", "Which end of its interval a stamp marks: start or end."),
        ("minutes", "N", "How long each row's interval is, where the distance between rows does not tell."),
        ("dateOrder", "ORDER", "How to read 01/02/03: mdy, dmy or ymd."),
        ("decimal", "MARK", "How to read 1,234 and 1.234: point or comma."),
        ("duplicates", "RULE", "Which of an interval's differing values holds: first, last, largest or mean."),
        ("cutOff", "RULE", "What to do with a download that looks cut off: refuse, or keep its whole rows."),
        ("fill", "HOW", "Fills gaps: previous, linear, day-before, week-before or zero."),
    ];

    private readonly (string Key, Option<string> Option)[] _options =
    [
        .. Settings
            .Where(setting => !without.Contains(setting.Key))
            .Select(setting =>
                (
                    setting.Key,
                    new Option<string>($"--{JsonNamingPolicy.KebabCaseLower.ConvertName(setting.Key)}")
                    {
                        Description = setting.Description,
                        HelpName = setting.Value,
                    }
                )
            ),
    ];

    public Argument<string[]> Files { get; } =
        new("FILE")
        {
            Description = "One or more files, directories or globs; see docs/data-files.md.",
            Arity = ArgumentArity.OneOrMore,
        };

    public IEnumerable<Option> All => _options.Select(one => one.Option);

    public SeriesSource Read(ParseResult parsed, SeriesKind kind)
    {
        var settings = SiteSettings.Parse("", "{}");
        foreach (var (key, option) in _options)
        {
            if (parsed.GetValue(option) is { } value)
                settings = settings.With(key, value, option.Name);
        }
        var read = new SettingsReader(settings);
        var options = SeriesSource.ReadOptions(read, kind, null);
        read.ThrowIfFaulty();
        var files = parsed.GetRequiredValue(Files);
        return files.Any(file => file.Length == 0)
            ? throw new InputException("A file name is empty. Give the path of a file.")
            : new(string.Join('\n', files), options);
    }
}
