namespace Kilobid.Optimization;

/// <summary>An hour of a day's program of energy and capacity.</summary>
/// <param name="Room">What the grid connection and any demand charge leave the battery.</param>
public sealed record CapacityHour(PowerRange Room, EnergyPrices Energy, CapacityOption[] Options)
{
    /// <summary>No capacity may rest on the battery's charging all through the hour.</summary>
    public bool MayIdle { get; init; }
}

/// <summary>What an hour's energy is expected to cost and to fetch, in USD/MWh.</summary>
/// <param name="Sell">After wear.</param>
/// <param name="Spikes">What one MW that is left free to discharge is expected to earn when the price jumps.</param>
public readonly record struct EnergyPrices(double Buy, double Sell, double Spikes = 0);

/// <summary>A kind of block that may be sold, and what one kW of it withholds and earns.</summary>
/// <param name="Products">Those that it may go to. No product is sold beyond the battery's rating.</param>
public readonly record struct CapacityOption(int[] Products, Withheld Withheld, double UsdPerMwh);
