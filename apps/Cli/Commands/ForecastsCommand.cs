using Kilobid.Backtesting;
using Kilobid.Backtesting.Reports;
using Kilobid.Backtesting.Scoring;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class ForecastsCommand : KilobidCommand
{
    private readonly TextOption _site = SiteOptions.One();
    private readonly PeriodOptions _period = new();
    private readonly MethodOptions _method = new();

    public ForecastsCommand()
        : base("forecasts", "Score a site's day-ahead forecasts against persistence on recorded days.") =>
        Takes([_site, .. _period.All, .. _method.All]);

    public override IEnumerable<(string, string)> Examples =>
        [
            ("The learned forecasts of a summer", "--site site.json --from 2025-07-01 --to 2025-08-31"),
            (
                "How often a 95% margin holds if errors are taken to be normal",
                "--site site.json --from 2025-07-01 --to 2025-08-31 --alpha 0.95 --margin normal --format json"
            ),
        ];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var period = _period.Read(parsed);
        var file = SiteFile.From(_method.Read(parsed, parsed.GetRequiredValue(_site)));

        // Whatever the strategy, it is the learned forecasts that are in question, and no real-time plan is made.
        var method = file.Site.Method with
        {
            Strategy = file.Site.HasProducts ? Strategy.DayAheadSchedule : Strategy.NoStorage,
            Horizon = 1,
            Forecasts = file.Site.Method.Forecasts ?? ForecastKind.Learned,
        };
        var (loader, site) = (new RecordingLoader(), file.Site with { Method = method });
        var recording = await loader.LoadAsync(file with { Site = site }, period);
        var baseline = await loader.LoadAsync(file with { Site = ForecastScores.Baseline(site) }, period);
        Terminal.Warn([.. recording.Warnings, .. method.LookAheadWarnings()]);
        new ForecastsView(ForecastScores.Of(recording, baseline, Interrupt.Finish)).Write(Terminal.Results, format);
        return ExitStatus.Done;
    }
}
