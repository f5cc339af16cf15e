namespace Kilobid.Domain;

public static class Quantiles
{
    public static ImmutableArray<double> Levels { get; } = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99];

    /// <param name="values">One for each of <see cref="Levels"/>.</param>
    public static Quantiles<T> Of<T>(double[] values, Func<double, T> unit) =>
        Array.ConvertAll(values, value => unit(value))
            is [var p1, var p5, var p10, var p25, var p50, var p75, var p90, var p95, var p99]
            ? new(p1, p5, p10, p25, p50, p75, p90, p95, p99)
            : throw new ArgumentException("There must be one for each level.", nameof(values));

    public static T[] ToArray<T>(this Quantiles<T> q) => [q.P1, q.P5, q.P10, q.P25, q.P50, q.P75, q.P90, q.P95, q.P99];
}
