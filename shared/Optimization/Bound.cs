namespace Kilobid.Optimization;

public static class Bound
{
    /// <summary>
    /// The most that a site's battery could have earned after wear: the real-time program as printed, once over a whole
    /// period, with the true prices and net load of each interval.
    /// </summary>
    /// <param name="netLoadKw">Read only if the site has a grid limit.</param>
    /// <param name="startKwh">Null for the initial energy.</param>
    /// <param name="endKwh">Null for a free end.</param>
    public static Usd Of(
        Site site,
        Solver solver,
        double[] prices,
        IEnumerable<double> netLoadKw,
        double? startKwh = null,
        double? endKwh = null
    )
    {
        if (site.Battery is not { } battery)
            return default;
        var (model, grid) = (BatteryModel.ByInterval(battery, site.Market), new GridLimits(site.Grid));
        var room = grid.Exist ? netLoadKw.Select(kw => grid.Room(kw, default)).ToArray() : [];
        static IEnumerable<double> Mean(double[] period) => Enumerable.Repeat(period.Average(), period.Length);
        var program = new StorageProgram(model) { EndKwh = endKwh }.ForArbitrage(
            startKwh ?? model.InitialKwh,
            [.. prices.Chunk(site.Market.IntervalsPerSettlement).SelectMany(Mean)],
            room
        );

        // A planner of its own, so that the thread's does not keep buffers the size of the period.
        return new Usd((decimal)-Planners.Create(solver).Solve(program, new double[prices.Length]).CostUsd).ToCents();
    }
}
