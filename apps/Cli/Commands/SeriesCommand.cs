using System.CommandLine;
using Kilobid.Cli.Output;
using Kilobid.LocalHost;
using Kilobid.Output;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Commands;

internal sealed class SeriesCommand : KilobidCommand
{
    private static readonly string[] Kinds = [.. SeriesKind.All.Select(kind => kind.Option)];

    private readonly SeriesFileOptions _file = new();
    private readonly Option<string> _kind = new("--kind")
    {
        Description = $"What it holds: {string.Join(", ", Kinds)}.",
        HelpName = "KIND",
        Required = true,
    };

    public SeriesCommand(CommandContext context)
        : base("series", "Show how a data file is understood, or print it clean with --format csv.", context)
    {
        Add(_file.Files);
        Takes([_kind, .. _file.All]);
    }

    public override IEnumerable<(string, string)> Examples =>
        [
            ("One zone of a folder of downloads", "downloads/day-ahead --kind day-ahead-price --location N.Y.C."),
            ("A utility's export, as a clean file", "usage.xlsx --kind load --time-zone America/Chicago --format csv"),
        ];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var kind = SeriesKind.All[Choices.IndexOf(parsed, _kind, Kinds)];
        var source = _file.Read(parsed, kind);
        var reading = await Task.Run(source.Read).WaitAsync(Interrupt.Finish);
        var zone = source.Options.TimeZone ?? reading.Zone;
        var view = new SeriesView(
            reading with
            {
                Warnings =
                [
                    .. reading.Warnings,
                    .. Suspicions.Of(reading.Series, zone == DateTimeZone.Utc ? null : zone),
                ],
            }
        );
        Terminal.Warn([.. view.Reading.Warnings, .. format == Format.Csv ? view.GapWarnings : []]);
        view.Write(Terminal.Results, format);
        return ExitStatus.Done;
    }
}
