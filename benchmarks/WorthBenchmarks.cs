using BenchmarkDotNet.Attributes;
using Kilobid.Backtesting;
using Kilobid.Forecasting.Decisions;
using Kilobid.Optimization;
using Kilobid.TimeSeries;

namespace Kilobid.Benchmarks;

/// <summary>The dynamic program from one midnight to the next day's noon, and the fit of one model.</summary>
public class WorthBenchmarks
{
    private readonly Recording _recording = Subject.Current.Load("energy-value");
    private readonly WorthBasis _basis;
    private readonly BatteryShape _battery;
    private readonly WorthTable _spent;
    private readonly Past _past;

    public WorthBenchmarks()
    {
        var (site, day) = (_recording.Site, new Backtest(_recording).Play().First());
        _basis = day.Prices?.Basis(site.Market, day.Played.Day, 0, ahead: false)
            ?? throw new InvalidOperationException("Give a period that has a price model from its first day.");
        (_battery, _past) = (BatteryShape.Of(BatteryModel.ByInterval(site.Battery!, site.Market)), Past.Of(_recording));
        _spent = WorthTable.Solve<WideLanes>(_basis, _battery, followsCurve: true);
    }

    [Benchmark(Baseline = true)]
    public int Vector() => WorthTable.Solve<WideLanes>(_basis, _battery, followsCurve: true, _spent).Reach;

    [Benchmark]
    public int Scalar() => WorthTable.Solve<OneLane>(_basis, _battery, followsCurve: true, _spent).Reach;

    [Benchmark]
    public int FitFromCold() =>
        new PriceModelFitter(_recording.Site.Market, _past).Fit(PriceModel.WeekOf(_recording.Period.End), null)!.Days;
}
