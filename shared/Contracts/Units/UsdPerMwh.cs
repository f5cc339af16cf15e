using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>A price of energy. It may be zero or negative.</summary>
[JsonConverter(typeof(UnitConverter<UsdPerMwh>))]
public readonly record struct UsdPerMwh(decimal Value) : IUnit<UsdPerMwh>
{
    static UsdPerMwh IUnit<UsdPerMwh>.Create(decimal value) => new(value);
}
