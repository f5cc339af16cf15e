namespace Kilobid.Contracts;

/// <summary>The values that an outcome stays at or under with probability 1%, 5%, … 99%.</summary>
public sealed record Quantiles<T>(T P1, T P5, T P10, T P25, T P50, T P75, T P90, T P95, T P99)
{
    internal T[] ToArray() => [P1, P5, P10, P25, P50, P75, P90, P95, P99];
}

internal static class Quantiles
{
    public static ImmutableArray<double> Levels { get; } = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99];

    /// <param name="values">One for each of <see cref="Levels"/>.</param>
    public static Quantiles<T> Of<T>(double[] values, Func<double, T> unit) =>
        Array.ConvertAll(values, value => unit(value))
            is [var p1, var p5, var p10, var p25, var p50, var p75, var p90, var p95, var p99]
            ? new(p1, p5, p10, p25, p50, p75, p90, p95, p99)
            : throw new ArgumentException("There must be one for each level.", nameof(values));
}
