using Kilobid.Backtesting.Signals;
using Kilobid.DataFiles.SiteFiles;

namespace Kilobid.Backtesting.Studies;

/// <summary>Many backtests of one period, on all cores. Sites that must give the same result are played once.</summary>
internal sealed class Runs(RecordingLoader loader, DateInterval period, RegulationSignal? signal = null)
{
    private readonly Dictionary<string, Run> _runs = [];

    public IEnumerable<string> Warnings => _runs.Values.SelectMany(run => run.DataWarnings.Concat(run.Warnings));

    /// <summary>Asks for a backtest. Its result is there after <see cref="PlayAsync"/>.</summary>
    public Run Add(SiteFile file, bool withBound = false)
    {
        var lists = string.Join(' ', [.. file.Sources, .. file.Site.AncillaryServices ?? []]);
        var key = $"{Essentials(file.Site)} {lists} {file.ForecastsPath}";
        if (!_runs.TryGetValue(key, out var run))
            _runs[key] = run = new(file, signal);
        run.WantsBound |= withBound;
        return run;
    }

    public Run Add(SiteFile file, Func<Method, Method> change) =>
        Add(file with { Site = file.Site with { Method = change(file.Site.Method) } });

    public async Task PlayAsync(Action<long, long> progress, CancellationToken cancel)
    {
        // The longest first, so that no core is left with one at the end.
        var runs = _runs
            .Values.Where(run => run.Tally.Days.Count == 0)
            .OrderByDescending(run => run.File.Site.Method.Strategy)
            .ToArray();
        var done = 0;

        // A bound on the whole bill takes some hundreds of MB.
        using var bounding = new SemaphoreSlim(4);
        await Parallel.ForEachAsync(runs, cancel, async (run, stop) =>
        {
            var recording = await loader.LoadAsync(run.File, period);
            run.DataWarnings = recording.Warnings;
            foreach (var day in new Backtest(recording) { Signal = signal }.Play(stop))
                run.Add(day);
            if (run.WantsBound)
            {
                await bounding.WaitAsync(stop);
                try
                {
                    run.Bound = Backtest.BoundOf(await loader.LoadForBoundAsync(run.File, recording), stop);
                }
                finally
                {
                    bounding.Release();
                }
            }

            progress(Interlocked.Increment(ref done), runs.Length);
        });
    }

    // The site without the settings that its method does not read.
    private static Site Essentials(Site site)
    {
        var (method, usual) = (site.Method, new Method());
        method = method with { Forecasts = method.ForecastsInUse, Margin = method.MarginInUse };
        if (site.Battery is null)
            method = method with { Strategy = Strategy.NoStorage };
        if (method.Scenario != Scenario.Stochastic || !site.HasNetLoad)
            method = method with { Alpha = usual.Alpha };
        if (method.Strategy is Strategy.NoStorage or Strategy.DayAheadSchedule && !site.Curtails && !site.HasProducts)
            method = method with { Horizon = usual.Horizon, PriceTiming = usual.PriceTiming };
        return site with { Method = method };
    }
}
