using Kilobid.DataFiles.SiteFiles;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Commands;

/// <summary>The files of a series, and the options that settle what they leave in doubt.</summary>
/// <param name="without">The options that make no sense for the command.</param>
internal sealed class SeriesFileOptions(params string[] without)
{
    private readonly TextOption[] _settings =
    [
        new("--location NAME", "Which location, meter or sheet, by name or id, if there are several."),
        new("--time-zone ZONE", "The zone of stamps that have no offset, as America/Chicago, UTC or UTC-5."),
        new("--column NAME", "The column of values, by name or number; or a sum, as import-export."),
        new("--unit UNIT", "kW, MW, W, kWh, MWh, Wh, USD/MWh, USD/kWh, W/m2, m/s, km/h or mph."),
        new("--stamps END", "Which end of its interval a stamp marks: start or end."),
        new("--minutes N", "How long each row's interval is, where the distance between rows does not tell."),
        new("--date-order ORDER", "How to read 01/02/03: mdy, dmy or ymd."),
        new("--decimal MARK", "How to read 1,234 and 1.234: point or comma."),
        new("--duplicates RULE", "Which of an interval's differing values holds: first, last, largest or mean."),
        new("--cut-off RULE", "What to do with a download that looks cut off: refuse, or keep its whole rows."),
        new("--fill HOW", "Fills gaps: previous, linear, day-before, week-before or zero."),
    ];

    public Argument<string[]> Files { get; } =
        new("FILE")
        {
            Description = "One or more files, directories or globs; see docs/data-files.md.",
            Arity = ArgumentArity.OneOrMore,
        };

    public IEnumerable<TextOption> All => _settings.Where(option => !without.Contains(option.Name));

    public SeriesSource Read(ParseResult parsed, SeriesKind kind)
    {
        var read = new SettingsReader(MethodOptions.Apply(parsed, All, SiteSettings.Parse("", "{}")));
        var options = SeriesSource.ReadOptions(read, kind, null);
        read.ThrowIfFaulty();
        var files = parsed.GetRequiredValue(Files);
        return files.Any(file => file.Length == 0)
            ? throw new InputException("A file name is empty. Give the path of a file.")
            : new(string.Join('\n', files), options);
    }
}
