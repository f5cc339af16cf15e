namespace Kilobid.Contracts;

/// <summary>What a tariff bills of some days in one month: import only, as the mean of each demand window.</summary>
/// <param name="EnergyKwh">By energy period.</param>
/// <param name="PeriodPeakKw">By time-of-use demand period.</param>
public sealed record TariffUsage(
    int Days,
    ImmutableArray<KilowattHours> EnergyKwh,
    Kilowatts PeakKw,
    ImmutableArray<Kilowatts> PeriodPeakKw
)
{
    public static TariffUsage None { get; } = new(0, [], default, []);

    /// <summary>Days and energy add up, and the higher of two peaks stands.</summary>
    public static TariffUsage operator +(TariffUsage a, TariffUsage b) =>
        new(
            a.Days + b.Days,
            Combine(a.EnergyKwh, b.EnergyKwh, (x, y) => new(x.Value + y.Value)),
            Higher(a.PeakKw, b.PeakKw),
            Combine(a.PeriodPeakKw, b.PeriodPeakKw, Higher)
        );

    public bool Equals(TariffUsage? other) =>
        other is not null
        && (Days, PeakKw) == (other.Days, other.PeakKw)
        && EnergyKwh.SequenceEqual(other.EnergyKwh)
        && PeriodPeakKw.SequenceEqual(other.PeriodPeakKw);

    public override int GetHashCode() => HashCode.Combine(Days, PeakKw);

    private static Kilowatts Higher(Kilowatts a, Kilowatts b) => a.Value >= b.Value ? a : b;

    private static ImmutableArray<T> Combine<T>(ImmutableArray<T> a, ImmutableArray<T> b, Func<T, T, T> combine)
        where T : struct =>
        [
            .. Enumerable
                .Range(0, Math.Max(a.Length, b.Length))
                .Select(i => combine(a.ElementAtOrDefault(i), b.ElementAtOrDefault(i))),
        ];
}
