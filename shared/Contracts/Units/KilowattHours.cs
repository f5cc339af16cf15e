using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>Energy.</summary>
[JsonConverter(typeof(UnitConverter<KilowattHours>))]
public readonly record struct KilowattHours(decimal Value) : IUnit<KilowattHours>
{
    static KilowattHours IUnit<KilowattHours>.Of(decimal value) => new(value);

    /// <summary>To the nearest milliwatt-hour.</summary>
    internal static KilowattHours Round(double kwh) => new(Resolution.ToDecimal(kwh, 6));

    internal double ToDouble() => (double)Value;
}
