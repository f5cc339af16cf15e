using BenchmarkDotNet.Attributes;
using Kilobid.Backtesting;
using Kilobid.Optimization;

namespace Kilobid.Benchmarks;

/// <summary>The time to build and solve one program, over consecutive ones that a backtest really meets.</summary>
public class PlannerBenchmarks : IDisposable
{
    private const int Programs = 2000;

    private readonly StorageProgram _program;
    private readonly PlanSnapshot[] _programs;
    private readonly double[] _plan;
    private readonly ExactPlanner _exact = new();
    private readonly OrToolsPlanner _orTools = new();
    private readonly LeanOrTools _clp;
    private readonly LeanOrTools _glop;

    public PlannerBenchmarks()
    {
        var recording = Subject.Current.Load();
        var (site, backtest) = (recording.Site, new Backtest(recording));
        _program = new(BatteryModel.ByInterval(site.Battery!, site.Market));
        _programs =
        [
            .. backtest
                .Play()
                .SelectMany(day =>
                    Enumerable.Range(1, day.Played.Day.Intervals - 1).Select(i => backtest.SnapshotAt(day, i))
                )
                .Take(Programs),
        ];
        if (_programs.Length < Programs)
            throw new InvalidOperationException($"Give a period of at least {Programs} intervals.");
        _plan = new double[site.Method.Horizon];
        (_clp, _glop) = (new("CLP", _program.Battery, _plan.Length), new("GLOP", _program.Battery, _plan.Length));
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Programs)]
    public double Exact() => SolveAll(_exact);

    [Benchmark(OperationsPerInvoke = Programs)]
    public double OrToolsAsShipped() => SolveAll(_orTools);

    [Benchmark(OperationsPerInvoke = Programs)]
    public double OrToolsLeanClp() => _programs.Sum(program => _clp.FirstStep(program.StoredKwh, program.Prices));

    [Benchmark(OperationsPerInvoke = Programs)]
    public double OrToolsLeanGlop() => _programs.Sum(program => _glop.FirstStep(program.StoredKwh, program.Prices));

    public void Dispose()
    {
        _orTools.Dispose();
        _clp.Dispose();
        _glop.Dispose();
        GC.SuppressFinalize(this);
    }

    private double SolveAll(IPlanner planner)
    {
        var cost = 0.0;
        foreach (var program in _programs)
            cost += planner.Solve(_program.ForArbitrage(program.StoredKwh, program.Prices), _plan).CostUsd;
        return cost;
    }
}
