using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>A tariff's bill, or a part of one, by charge and in whole cents.</summary>
/// <param name="MinimumUsd">What lifts the other four to the minimum charge.</param>
[method: JsonConstructor]
public readonly record struct TariffCharges(
    Usd EnergyUsd,
    Usd FlatDemandUsd,
    Usd TimeOfUseDemandUsd,
    Usd FixedUsd,
    Usd MinimumUsd
)
{
    [JsonIgnore]
    public Usd TotalUsd => EnergyUsd + FlatDemandUsd + TimeOfUseDemandUsd + FixedUsd + MinimumUsd;

    public static TariffCharges operator +(TariffCharges a, TariffCharges b) => Combine(a, b, (x, y) => x + y);

    public static TariffCharges operator -(TariffCharges a, TariffCharges b) => Combine(a, b, (x, y) => x - y);

    private static TariffCharges Combine(TariffCharges a, TariffCharges b, Func<Usd, Usd, Usd> combine) =>
        new(
            combine(a.EnergyUsd, b.EnergyUsd),
            combine(a.FlatDemandUsd, b.FlatDemandUsd),
            combine(a.TimeOfUseDemandUsd, b.TimeOfUseDemandUsd),
            combine(a.FixedUsd, b.FixedUsd),
            combine(a.MinimumUsd, b.MinimumUsd)
        );
}

/// <summary>A day's own usage, and what it adds to its month's bill.</summary>
public sealed record TariffDay(TariffUsage Usage, TariffCharges Charges)
{
    /// <summary>The same if the battery had stood idle all along; null for a site without one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public TariffDay? WithoutBattery { get; init; }
}
