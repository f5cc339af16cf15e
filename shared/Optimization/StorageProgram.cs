namespace Kilobid.Optimization;

/// <summary>
/// The linear program behind the day-ahead schedule (17), the real-time plan (18) and the bound:
/// minimise Σ (k (c − d) + wear × d) τ, within the battery's power and reserves.
/// </summary>
public readonly ref struct StorageProgram(BatteryModel battery, double startKwh, ReadOnlySpan<double> prices)
{
    public BatteryModel Battery { get; } = battery;

    /// <summary>May lie outside the reserves; the plan then returns as fast as it can.</summary>
    public double StartKwh { get; } = startKwh;

    /// <summary>k for each step, in USD/MWh.</summary>
    public ReadOnlySpan<double> Prices { get; } = prices;

    /// <summary>Where the plan is to end, or null to end anywhere.</summary>
    public double? EndKwh { get; init; }

    /// <summary>What the grid connection leaves the battery in each step; empty if it has no limits.</summary>
    public ReadOnlySpan<PowerRange> Room { get; init; }
}

/// <param name="CostUsd">The objective of the program as printed, before charge and discharge are netted.</param>
/// <param name="MissedEndKwh">The planned end minus the end asked for, where that is out of reach.</param>
public readonly record struct PlanOutcome(double CostUsd, double MissedEndKwh);

/// <summary>Solves storage programs. An instance keeps working memory, so it serves one thread at a time.</summary>
public interface IPlanner
{
    /// <summary>
    /// Writes one signed power for each step: the single charge or discharge with the optimum's change in stored
    /// energy. Among equally good first steps it takes the one nearest to idle.
    /// </summary>
    /// <exception cref="PlanningException">There is no answer to trust.</exception>
    PlanOutcome Solve(in StorageProgram program, Span<double> planKw);
}

public sealed class PlanningException(string message) : Exception(message);
