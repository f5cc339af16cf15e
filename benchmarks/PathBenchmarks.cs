using BenchmarkDotNet.Attributes;
using Kilobid.Backtesting;
using Kilobid.Forecasting.Decisions;
using Kilobid.TimeSeries;

namespace Kilobid.Benchmarks;

/// <summary>The parts of a backtest, each over the whole period.</summary>
public class PathBenchmarks
{
    private readonly Subject _subject = Subject.Current;
    private readonly Recording _recording = Subject.Current.Load();
    private readonly PlayedDay[] _played;

    public PathBenchmarks() => _played = [.. new Backtest(_recording).Play().Select(day => day.Played)];

    [Benchmark]
    public int ReadFiles() => _subject.Load().Days.Length;

    [Benchmark]
    public int ForecastDayAhead()
    {
        var forecaster = new DayAheadForecaster(_recording.Site, _recording.Basis, Past.Of(_recording));
        return _recording.Period.Sum(day => forecaster.Forecast(day)!.Hours.Length);
    }

    [Benchmark(Baseline = true)]
    public int ForecastBidAndDispatch() => new Backtest(_recording).Play().Count();

    [Benchmark]
    public decimal Settle() => Tally.Of(_recording.Site, _played).TotalUsd.Value;

    [Benchmark]
    public decimal SolveBound() => Backtest.BoundOf(_recording).Value;
}
