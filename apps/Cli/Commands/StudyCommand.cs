using Kilobid.Backtesting;
using Kilobid.Backtesting.Reports;
using Kilobid.Backtesting.Studies;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class StudyCommand : KilobidCommand
{
    private readonly TextOption _site = SiteOptions.One();
    private readonly PeriodOptions _period = new();
    private readonly MethodOptions _method = new();
    private readonly TextOption _report = SiteOptions.Report();

    private readonly ListOption _vary = new(
        "--vary KEY=A,B,…",
        "Also backtests each of these values of a setting. Repeated, it tries every combination."
    );

    public StudyCommand()
        : base("study", "Compare every strategy, and scenarios and settings as the paper's Tables II and III do.") =>
        Takes([_site, .. _period.All, .. _method.All, _vary, _report]);

    public override IEnumerable<(string, string)> Examples =>
        [
            (
                "The tables, and a report with charts",
                "--site site.json --from 2025-07-01 --to 2025-08-31 --report study.html"
            ),
            (
                "Size a battery",
                "--site site.json --from 2025-07-01 --to 2025-08-31 --vary battery.energyKwh=500,1000,2000 --vary battery.powerKw=250,500"
            ),
        ];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var (period, path) = (_period.Read(parsed), parsed.GetRequiredValue(_site));
        var settings = _method.Read(parsed, path);
        var (file, loader) = (SiteFile.From(settings), new RecordingLoader());
        var runs = new Runs(loader, period);
        var sweep = parsed.GetValue(_vary) is { Length: > 0 } axes ? new Sweep(settings, axes, runs) : null;
        using var page = _report.CreateFile(parsed, [path, .. file.Paths]);
        var recording = await loader.LoadAsync(file, period);
        Terminal.Warn([.. recording.Warnings, .. file.Site.Method.LookAheadWarnings(), .. sweep?.Warnings ?? []]);

        var study = new Study(file.Site, period, new Comparison(file, runs), new PaperTables(file, runs), sweep);
        var report = page is null ? null : new Report(file, recording, runs);
        await runs.PlayAsync(Terminal.ProgressOf("Backtests"), Interrupt.Finish);
        page?.Write(to => report!.Write(to, study));
        page?.Complete();
        Terminal.EndProgress();
        Terminal.Warn(runs.Warnings);
        study.Write(Terminal.Results, format);
        return ExitStatus.Done;
    }
}
