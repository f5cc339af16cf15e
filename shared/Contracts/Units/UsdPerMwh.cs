using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>A price of energy. It may be zero or negative.</summary>
[JsonConverter(typeof(UnitConverter<UsdPerMwh>))]
public readonly record struct UsdPerMwh(decimal Value) : IUnit<UsdPerMwh>
{
    /// <summary>Beyond this, either way, an input is taken to be in the wrong unit.</summary>
    internal const decimal Most = 1_000_000;

    private const int Decimals = 6;

    static UsdPerMwh IUnit<UsdPerMwh>.Of(decimal value) => new(value);

    /// <summary>To six decimals, which is finer than markets publish.</summary>
    internal static UsdPerMwh Round(double price) => new(Resolution.ToDecimal(price, Decimals));

    /// <summary>The double that <see cref="Round"/> and <see cref="ToDouble"/> would give.</summary>
    internal static double Snap(double price) => Resolution.Snap(price, Decimals);

    internal double ToDouble() => (double)Value;
}
