using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>Power. Drawing from the grid is positive: so are a demand bid and a charging set-point.</summary>
[JsonConverter(typeof(UnitConverter<Kilowatts>))]
public readonly record struct Kilowatts(decimal Value) : IUnit<Kilowatts>
{
    /// <summary>Beyond this, either way, an input is taken to be in the wrong unit.</summary>
    internal const decimal Most = 1_000_000_000;

    private const int Decimals = 3;

    public static Kilowatts operator +(Kilowatts a, Kilowatts b) => new(a.Value + b.Value);

    public static Kilowatts operator -(Kilowatts a, Kilowatts b) => new(a.Value - b.Value);

    static Kilowatts IUnit<Kilowatts>.Of(decimal value) => new(value);

    /// <summary>To the nearest watt.</summary>
    internal static Kilowatts Round(double kw) => new(Resolution.ToDecimal(kw, Decimals));

    /// <summary>To the watt on the side of idle, so that a set-point never overshoots the limit it aims at.</summary>
    internal static Kilowatts TowardIdle(double kw)
    {
        const double solverNoiseKw = 1e-7;
        return Round(Math.Truncate((kw + Math.CopySign(solverNoiseKw, kw)) * 1000) / 1000);
    }

    /// <summary>The double that <see cref="Round"/> and <see cref="ToDouble"/> would give.</summary>
    internal static double Snap(double kw) => Resolution.Snap(kw, Decimals);

    internal double ToDouble() => (double)Value;
}
