namespace Kilobid.Contracts;

/// <summary>The values that an outcome stays at or under with probability 1%, 5%, … 99%.</summary>
public sealed record Quantiles<T>(T P1, T P5, T P10, T P25, T P50, T P75, T P90, T P95, T P99);
