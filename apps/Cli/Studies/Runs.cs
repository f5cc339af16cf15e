using Kilobid.Cli.Backtesting;
using Kilobid.Cli.SiteFiles;

namespace Kilobid.Cli.Studies;

/// <summary>Many backtests of one period, on all cores. Sites that must give the same result are played once.</summary>
internal sealed class Runs(RecordingLoader loader, DateInterval period)
{
    private readonly Dictionary<string, Run> _runs = [];

    public IEnumerable<string> Warnings => _runs.Values.SelectMany(run => run.Warnings);

    /// <summary>Asks for a backtest. Its result is there after <see cref="PlayAsync"/>.</summary>
    public Run Add(SiteFile file, bool withBound = false)
    {
        var key = $"{Essentials(file.Site)} {string.Join(' ', file.Sources)} {file.ForecastsPath}";
        if (!_runs.TryGetValue(key, out var run))
            _runs[key] = run = new(file);
        run.WantsBound |= withBound;
        return run;
    }

    public Run Add(SiteFile file, Func<Method, Method> change) =>
        Add(file with { Site = file.Site with { Method = change(file.Site.Method) } });

    public async Task PlayAsync(Action<int, int> progress, CancellationToken cancel)
    {
        // The longest first, so that no core is left with one at the end.
        var runs = _runs
            .Values.OrderByDescending(run => run.File.Site.Method.Strategy == Strategy.RecedingHorizon)
            .ToArray();
        var done = 0;
        await Parallel.ForEachAsync(runs, cancel, async (run, stop) =>
        {
            var recording = await loader.LoadAsync(run.File, period);
            run.Warnings = recording.Warnings;
            run.Tally = Tally.Of(recording.Site, new Backtest(recording).Play(stop).Select(day => day.Played));
            if (run.WantsBound)
                run.BoundUsd = Bound.Of(recording);
            progress(Interlocked.Increment(ref done), runs.Length);
        });
    }

    // The site without the settings that its method does not read.
    private static Site Essentials(Site site)
    {
        var (method, usual) = (site.Method, new Method());
        if (site.Battery is null)
            method = method with { Strategy = Strategy.NoStorage };
        if (method.Scenario != Scenario.Stochastic || !site.HasNetLoad)
            method = method with { Alpha = usual.Alpha };
        if (method.Strategy != Strategy.RecedingHorizon)
            method = method with { Horizon = usual.Horizon, PriceTiming = usual.PriceTiming };
        return site with { Method = method };
    }
}

internal sealed class Run(SiteFile file)
{
    public SiteFile File { get; } = file;

    public bool WantsBound { get; set; }

    public Tally Tally { get; set; } = new(file.Site);

    public Usd BoundUsd { get; set; }

    public ImmutableArray<string> Warnings { get; set; } = [];
}
