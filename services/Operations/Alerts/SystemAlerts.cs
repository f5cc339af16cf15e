namespace Kilobid.Operations.Alerts;

/// <summary>
/// Says which alerts of the system to raise and to clear. A change must last a while first, so that a restart or one
/// failed request wakes nobody. A failure is raised once, however its detail varies.
/// </summary>
internal sealed class SystemAlerts(TimeSpan lastsFor)
{
    private Dictionary<(string, AlertKind), (AlertChanged Change, TimeSpan Since)> _pending = [];

    /// <param name="recorded">The last word on each alert of the system.</param>
    /// <param name="elapsed">By the machine's clock.</param>
    /// <param name="now">By Kilobid's.</param>
    public AlertChanged[] Due(
        ImmutableArray<Component> components,
        IEnumerable<AlertChanged> recorded,
        TimeSpan elapsed,
        Instant now
    )
    {
        var last = recorded.ToDictionary(alert => (alert.Site, alert.Kind));
        var raised = components
            .SelectMany(one => one.Faults, (one, why) => new AlertChanged(one.Id, why.Kind, true, why.Detail, now))
            .Where(alert => last.GetValueOrDefault((alert.Site, alert.Kind)) is not { Active: true });
        var cleared = last.Values
            .Where(alert => alert.Active && IsOver(alert, components))
            .Select(alert => new AlertChanged(alert.Site, alert.Kind, false, alert.Detail, now));

        _pending = raised.Concat(cleared).DistinctBy(KeyOf).ToDictionary(KeyOf, change =>
            _pending.TryGetValue(KeyOf(change), out var known) && known.Change.Active == change.Active
                ? known
                : (After(last.GetValueOrDefault(KeyOf(change)), change), elapsed)
        );
        return [.. _pending.Values.Where(one => elapsed - one.Since >= lastsFor).Select(one => one.Change)];
    }

    private static (string, AlertKind) KeyOf(AlertChanged alert) => (alert.Site, alert.Kind);

    // A link that nobody reports on is out of use, unless the service that would report on it is not at work.
    private static bool IsOver(AlertChanged alert, ImmutableArray<Component> components) =>
        components.FirstOrDefault(one => one.Id == alert.Site) is { } component
            ? component.State != ComponentState.Unknown && component.Faults.All(fault => fault.Kind != alert.Kind)
            : components.Where(one => one.Name != "Audit").All(one =>
                one.State != ComponentState.Unknown && one.Faults.All(fault => fault.Kind != AlertKind.ServiceDown)
            );

    // An older one would be ignored, and the clock of a trial goes back when it is started again.
    private static AlertChanged After(AlertChanged? last, AlertChanged change) =>
        last?.KnownAt >= change.KnownAt
            ? change with { KnownAt = last.KnownAt + Duration.FromMilliseconds(1) }
            : change;
}
