using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>What a day's trading in energy loses if one hour withholds more, while the others keep to a plan.</summary>
/// <param name="planned">By hour: what the plan withholds.</param>
internal sealed class OpportunityCosts(
    BatteryModel battery,
    EnergyPrices[] prices,
    PowerRange[] room,
    Withheld[] planned
)
{
    private readonly StorageProgram _program = new(battery) { EndKwh = battery.InitialKwh };
    private readonly StepLimits[] _limits = [.. planned.Select((withheld, h) => withheld.From(battery, room[h]))];
    private readonly double[] _buy = Array.ConvertAll(prices, hour => hour.Buy);
    private readonly double[] _planKw = new double[prices.Length];

    /// <summary>In USD for each MW of a block, on top of what the hour withholds without it.</summary>
    /// <param name="block">What all its kW withhold.</param>
    public double Of(int hour, Withheld without, Withheld block, double kw)
    {
        var scheduleUsd = Math.Max(0, CostUsd(hour, without + block) - CostUsd(hour, without));
        return ((1000 * scheduleUsd) + (prices[hour].Spikes * block.DischargeKw)) / kw;
    }

    private double CostUsd(int hour, Withheld withheld)
    {
        var before = _limits[hour];
        _limits[hour] = withheld.From(battery, room[hour]);
        _program.Reset(battery.InitialKwh, _buy);
        for (var h = 0; h < prices.Length; h++)
            _program[h].AddSlopeBelow(0, prices[h].Sell - prices[h].Buy);
        _program.Keep(_limits);
        _limits[hour] = before;
        return Planners.For(Solver.Exact).Solve(_program, _planKw).CostUsd;
    }
}
