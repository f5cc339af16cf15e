using Kilobid.Optimization;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Backtesting;

internal static class Bound
{
    /// <summary>
    /// The most that the battery could have earned after wear: the real-time program as printed, once over the whole
    /// period, with the true prices and net load, from the initial energy to a free end.
    /// </summary>
    public static Usd Of(Recording recording)
    {
        var site = recording.Site;
        if (site.Battery is not { } battery)
            return default;

        var (model, grid) = (BatteryModel.ByInterval(battery, site.Market), new GridLimits(site.Grid));
        var (prices, room) = (new List<double>(), new List<PowerRange>());
        foreach (var day in recording.Period.Select(date => recording[date]))
        {
            prices.AddRange(day.RealTimePrices);
            if (grid.Exist)
                room.AddRange(day.NetLoadKw.Select(kw => grid.Room(kw, default)));
        }

        // A planner of its own, so that the thread's does not keep buffers the size of the period.
        var planner = Planners.Create(site.Method.Solver);
        var program = new StorageProgram(model).ForArbitrage(model.InitialKwh, prices.ToArray(), room.ToArray());
        return new Usd((decimal)-planner.Solve(program, new double[prices.Count]).CostUsd).ToCents();
    }
}
