using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>Energy.</summary>
[JsonConverter(typeof(UnitConverter<KilowattHours>))]
public readonly record struct KilowattHours(decimal Value) : IUnit<KilowattHours>
{
    static KilowattHours IUnit<KilowattHours>.Create(decimal value) => new(value);
}
