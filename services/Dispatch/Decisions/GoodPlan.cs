namespace Kilobid.Dispatch.Decisions;

/// <summary>
/// A plan that was made from fresh telemetry and a forecast. It stands in for later ones until it runs out.
/// </summary>
internal sealed record GoodPlan(Instant Start, Duration Step, ImmutableArray<Stretch<Kilowatts>> PlanKw)
{
    /// <summary>What is left of it from an instant on; empty once it has run out.</summary>
    public Kilowatts[] From(Instant instant) =>
        instant < Start ? [] : [.. PlanKw.Values().Skip((int)((instant - Start) / Step))];
}
