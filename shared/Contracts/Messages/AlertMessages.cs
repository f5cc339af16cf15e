namespace Kilobid.Contracts;

/// <summary>An alert is raised, or has cleared.</summary>
[WireName("alert-changed.v1")]
public sealed record AlertChanged(string Site, AlertKind Kind, bool Active, string Detail, Instant KnownAt)
    : IMessage, ISiteEvent;

public enum AlertKind
{
    GateNear,
    AwardMissing,
    StaleTelemetry,
    StaleFeed,
    NotFollowing,
    SetPointMissed,
    FallbackBid,
    GridLimit,
    ImplausibleReading,
    DeviceClock,
}
