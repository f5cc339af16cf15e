using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Kilobid.Optimization;

/// <summary>
/// Neighbouring floats that are worked on together. No operation crosses lanes or fuses a multiply with an add, so every
/// width gives the same bits.
/// </summary>
internal interface ILanes<T> : IAdditionOperators<T, T, T>, ISubtractionOperators<T, T, T>, IMultiplyOperators<T, T, T>
    where T : struct, ILanes<T>
{
    static abstract int Count { get; }

    static abstract T All(float value);

    /// <summary>Unchecked, as is <see cref="Store"/>.</summary>
    static abstract T Load(ref float first, int offset);

    static abstract T Min(T a, T b);

    static abstract T Max(T a, T b);

    static abstract T Inverse(T a);

    void Store(ref float first, int offset);
}

/// <summary>Sixteen lanes. The runtime splits them where the processor's vectors are narrower.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly struct WideLanes(Vector512<float> value) : ILanes<WideLanes>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly Vector512<float> _value = value;

    public static int Count => Vector512<float>.Count;

    [MethodImpl(Inline)]
    public static WideLanes operator +(WideLanes a, WideLanes b) => new(a._value + b._value);

    [MethodImpl(Inline)]
    public static WideLanes operator -(WideLanes a, WideLanes b) => new(a._value - b._value);

    [MethodImpl(Inline)]
    public static WideLanes operator *(WideLanes a, WideLanes b) => new(a._value * b._value);

    [MethodImpl(Inline)]
    public static WideLanes All(float value) => new(Vector512.Create(value));

    [MethodImpl(Inline)]
    public static WideLanes Load(ref float first, int offset) =>
        new(Vector512.LoadUnsafe(ref Unsafe.Add(ref first, offset)));

    [MethodImpl(Inline)]
    public static WideLanes Min(WideLanes a, WideLanes b) => new(Vector512.MinNative(a._value, b._value));

    [MethodImpl(Inline)]
    public static WideLanes Max(WideLanes a, WideLanes b) => new(Vector512.MaxNative(a._value, b._value));

    [MethodImpl(Inline)]
    public static WideLanes Inverse(WideLanes a) => new(Vector512<float>.One / a._value);

    [MethodImpl(Inline)]
    public void Store(ref float first, int offset) => _value.StoreUnsafe(ref Unsafe.Add(ref first, offset));
}

/// <summary>The scalar form, which tests and benchmarks hold the wide one against.</summary>
internal readonly struct OneLane(float value) : ILanes<OneLane>
{
    private readonly float _value = value;

    public static int Count => 1;

    public static OneLane operator +(OneLane a, OneLane b) => new(a._value + b._value);

    public static OneLane operator -(OneLane a, OneLane b) => new(a._value - b._value);

    public static OneLane operator *(OneLane a, OneLane b) => new(a._value * b._value);

    public static OneLane All(float value) => new(value);

    public static OneLane Load(ref float first, int offset) => new(Unsafe.Add(ref first, offset));

    public static OneLane Min(OneLane a, OneLane b) => new(float.MinNative(a._value, b._value));

    public static OneLane Max(OneLane a, OneLane b) => new(float.MaxNative(a._value, b._value));

    public static OneLane Inverse(OneLane a) => new(1 / a._value);

    public void Store(ref float first, int offset) => Unsafe.Add(ref first, offset) = _value;
}
