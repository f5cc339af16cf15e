namespace Kilobid.Optimization;

/// <summary>The program of the day-ahead schedule (17), the real-time plan (18) and the bound.</summary>
public static class Arbitrage
{
    /// <summary>Starts the program over as: minimise Σ (k (c − d) + wear × d) τ, within the grid's limits.</summary>
    /// <param name="prices">k for each step, in USD/MWh.</param>
    /// <param name="room">What the grid connection leaves the battery in each step; empty if it has no limits.</param>
    public static StorageProgram ForArbitrage(
        this StorageProgram program,
        double startKwh,
        ReadOnlySpan<double> prices,
        ReadOnlySpan<PowerRange> room = default
    )
    {
        program.Reset(startKwh, prices);
        program[..].AddSlopeBelow(0, -program.Battery.WearUsdPerMwh);
        for (var (first, end) = (0, 1); first < room.Length; first = end++)
        {
            // A limit beyond the rating would split the runs for nothing.
            var (leastKw, mostKw) = room[first];
            if (leastKw <= -program.Battery.PowerKw && mostKw >= program.Battery.ChargePowerKw)
                continue;
            while (end < room.Length && room[end].LeastKw == leastKw && room[end].MostKw == mostKw)
                end++;
            program[first..end].LimitPower(leastKw, mostKw);
        }

        return program;
    }
}
