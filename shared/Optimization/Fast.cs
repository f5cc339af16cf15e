using System.Runtime.CompilerServices;

namespace Kilobid.Optimization;

/// <summary>One instruction each, for values known to be numbers. <see cref="Math"/> also orders NaN and −0.</summary>
internal static class Fast
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Min(double a, double b) => double.MinNative(a, b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Max(double a, double b) => double.MaxNative(a, b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Clamp(double value, double least, double most) => Min(Max(value, least), most);
}
