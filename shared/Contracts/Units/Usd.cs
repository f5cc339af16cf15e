using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>Money. On a statement a cost is positive and a payment to the site is negative.</summary>
[JsonConverter(typeof(UnitConverter<Usd>))]
public readonly record struct Usd(decimal Value) : IUnit<Usd>
{
    public static Usd operator +(Usd a, Usd b) => new(a.Value + b.Value);

    public static Usd operator -(Usd a, Usd b) => new(a.Value - b.Value);

    /// <summary>Rounded to cents, half away from zero.</summary>
    public Usd ToCents() => new(decimal.Round(Value, 2, MidpointRounding.AwayFromZero));

    static Usd IUnit<Usd>.Create(decimal value) => new(value);
}
