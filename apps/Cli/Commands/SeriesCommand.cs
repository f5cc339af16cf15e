using Kilobid.Cli.Output;
using Kilobid.Output;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Commands;

internal sealed class SeriesCommand : KilobidCommand
{
    private static readonly SeriesKind[] Kinds = [.. SeriesKind.All, SeriesKind.RegulationSignal];

    private readonly SeriesFileOptions _file = new();
    private readonly TextOption _kind = new(
        "--kind KIND",
        $"What it holds: {string.Join(", ", Kinds.Select(kind => kind.Option))}.",
        required: true
    );

    public SeriesCommand()
        : base("series", "Show how a data file is understood, or print it clean with --format csv.")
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
        var kind = _kind.Choice(parsed, Kinds, one => one.Option);
        var source = _file.Read(parsed, kind);
        var reading = await Task.Run(source.Read).WaitAsync(Interrupt.Finish);
        var zone = source.Options.TimeZone ?? reading.Zone;
        var suspicions = Suspicions.Of(reading.Series, zone == DateTimeZone.Utc ? null : zone);
        var view = new SeriesView(reading with { Warnings = [.. reading.Warnings, .. suspicions] });
        Terminal.Warn([.. view.Reading.Warnings, .. format == Format.Csv ? view.GapWarnings : []]);
        view.Write(Terminal.Results, format);
        return ExitStatus.Done;
    }
}
