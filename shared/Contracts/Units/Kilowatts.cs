using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>Power. Drawing from the grid is positive: so are a demand bid and a charging set-point.</summary>
[JsonConverter(typeof(UnitConverter<Kilowatts>))]
public readonly record struct Kilowatts(decimal Value) : IUnit<Kilowatts>
{
    public static Kilowatts operator +(Kilowatts a, Kilowatts b) => new(a.Value + b.Value);

    public static Kilowatts operator -(Kilowatts a, Kilowatts b) => new(a.Value - b.Value);

    static Kilowatts IUnit<Kilowatts>.Create(decimal value) => new(value);
}
