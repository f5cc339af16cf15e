namespace Kilobid.Contracts;

/// <summary>Every price and meter reading of a day is in. Each amount is rounded to cents once.</summary>
[WireName("day-settled.v1")]
public sealed record DaySettled(
    string Site,
    LocalDate Day,
    Usd DayAheadUsd,
    Usd RealTimeUsd,
    Fallback? Fallback,
    string Algorithm,
    Instant KnownAt
) : IMessage;
