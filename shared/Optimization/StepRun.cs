using System.Runtime.CompilerServices;

namespace Kilobid.Optimization;

/// <summary>Steps in a row with one cost curve and the same limits.</summary>
/// <param name="ChargeSlope">Next to idle, in USD/MWh, as is the discharge slope.</param>
/// <param name="LastBend">An index into the program's bends, or −1 if both sides are straight.</param>
internal record struct StepRun(
    double ChargeSlope,
    double DischargeSlope,
    Limits PowerKw,
    Limits EnergyKwh,
    int Steps,
    int LastBend = -1
)
{
    // What most often differs is compared first.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool IsLike(in StepRun other) =>
        ChargeSlope == other.ChargeSlope
        && PowerKw.Most == other.PowerKw.Most
        && PowerKw.Least == other.PowerKw.Least
        && this == other with { Steps = Steps };
}

internal readonly record struct Limits(double Least, double Most)
{
    /// <summary>What both allow; if that is nothing, the end of these limits that is nearest to the others.</summary>
    public Limits Tighten(double least, double most) =>
        new(Fast.Clamp(least, Least, Most), Fast.Clamp(most, Least, Most));
}

/// <param name="Rise">How much steeper the curve is above this power than below it, in USD/MWh.</param>
/// <param name="Previous">The bend that was added to the curve before this one, or −1.</param>
internal readonly record struct Bend(double Kw, double Rise, int Previous);
