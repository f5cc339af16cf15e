using System.Text.Json;
using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>
/// A utility's rates, which a site pays on top of the markets. Two are equal if all their figures are.
/// </summary>
public sealed record Tariff(string Name)
{
    private static readonly JsonSerializerOptions Json = ContractJson.CreateOptions();

    /// <summary>In USD/kWh.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public TimeOfUseRates? Energy { get; init; }

    /// <summary>What the limits of the energy tiers count.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public EnergyTierUnit EnergyTierUnit { get; init; }

    /// <summary>In USD/kW of the month's peak.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public SeasonalRates? FlatDemand { get; init; }

    /// <summary>In USD/kW of each period's own peak in the month.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public TimeOfUseRates? TimeOfUseDemand { get; init; }

    /// <summary>The span over which demand is averaged. It divides an hour.</summary>
    public int DemandWindowMinutes { get; init; } = 15;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Ratchet? Ratchet { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public PeriodicCharge? Fixed { get; init; }

    /// <summary>A floor on the month's bill.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public PeriodicCharge? Minimum { get; init; }

    /// <summary>Peaks that the site reached before Kilobid began to meter it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<PriorPeak>? PriorPeaks { get; init; }

    public bool Equals(Tariff? other) => ReferenceEquals(this, other) || ToString() == other?.ToString();

    public override int GetHashCode() => Name.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => JsonSerializer.Serialize(this, Json);
}

/// <param name="Rate">In USD for each kWh or kW of the tier.</param>
/// <param name="UpTo">Where the next tier starts, counted from zero. The last tier has no end.</param>
public sealed record Tier(
    decimal Rate,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] decimal? UpTo = null
);

/// <param name="Periods">The tiers of each period. Periods are counted from 0.</param>
/// <param name="Weekdays">The period of each of 12 months and 24 hours of the local clock, as is the weekend's.</param>
public sealed record TimeOfUseRates(
    ImmutableArray<ImmutableArray<Tier>> Periods,
    ImmutableArray<ImmutableArray<int>> Weekdays,
    ImmutableArray<ImmutableArray<int>> Weekends
);

/// <param name="Seasons">The tiers of each season. Seasons are counted from 0.</param>
/// <param name="Months">The season of each month, from January.</param>
public sealed record SeasonalRates(ImmutableArray<ImmutableArray<Tier>> Seasons, ImmutableArray<int> Months);

public enum EnergyTierUnit
{
    /// <summary>kWh in the month.</summary>
    Kwh,

    /// <summary>kWh for each day that is billed.</summary>
    KwhDaily,

    /// <summary>kWh for each kW of billing demand.</summary>
    KwhPerKw,
}

/// <summary>Billing demand is at least a share of an earlier month's peak.</summary>
/// <param name="MonthsBack">How many months before the one that is billed may set it.</param>
/// <param name="Months">Which calendar months among those may, counted from 1.</param>
public sealed record Ratchet(decimal Share, int MonthsBack, ImmutableArray<int> Months);

public sealed record PeriodicCharge(Usd AmountUsd, ChargePeriod Per);

public enum ChargePeriod
{
    Month,
    Day,
    Year,
}

/// <param name="Month">Its first day.</param>
public sealed record PriorPeak(LocalDate Month, Kilowatts PeakKw)
{
    /// <summary>By time-of-use demand period. Only the month in which Kilobid begins has a use for them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<Kilowatts>? PeriodPeakKw { get; init; }
}
