namespace Kilobid.Contracts;

/// <summary>The peaks that Dispatch aims to end the month with, as it sees them when a day begins.</summary>
[WireName("peak-targets-set.v1")]
public sealed record PeakTargetsSet(
    string Site,
    LocalDate Day,
    ImmutableArray<PeakTarget> Targets,
    string Algorithm,
    Instant KnownAt
) : IDayMessage, IDispatchEvent, IBiddingEvent, IOperationsEvent;

/// <param name="Period">The time-of-use demand period, or null for flat demand.</param>
/// <param name="ReachedKw">What the month is billed for already, a ratchet included. The target is never lower.</param>
/// <param name="UsdPerKw">What each kW above the target would cost.</param>
public sealed record PeakTarget(int? Period, Kilowatts TargetKw, Kilowatts ReachedKw, decimal UsdPerKw);
