namespace Kilobid.Domain;

/// <summary>
/// The actions that no later one has ended or replaced, by when each was taken and not by when it arrived. One that
/// expires leaves a standing hold or outage as it was.
/// </summary>
public sealed record Controls
{
    private ImmutableList<OperatorActed> Standing { get; init; } = [];

    public Controls With(OperatorActed acted)
    {
        var all = Standing.Add(acted);
        return new()
        {
            Standing =
            [
                .. all.Where(one => !all.Exists(later => later.KnownAt > one.KnownAt && Replaces(later, one)))
                    .OrderBy(one => one.KnownAt),
            ],
        };
    }

    /// <summary>The actions that hold at an instant, oldest first.</summary>
    public IEnumerable<OperatorActed> InForce(Instant at) =>
        Standing.Where(acted => acted.Action != EndOf(acted.Action) && !(acted.Until <= at));

    public bool Has(OperatorAction action, Instant at) => InForce(at).Any(acted => acted.Action == action);

    /// <summary>When the earliest hold or stop that is in force was made; null if there is none.</summary>
    public Instant? HeldSince(Instant at) =>
        InForce(at).FirstOrDefault(acted => acted.Action is OperatorAction.Hold or OperatorAction.Stop)?.KnownAt;

    /// <summary>The hold or set-point that counts, and the lowest limit. Null if the site runs by itself.</summary>
    public OperatorControl? At(Instant at)
    {
        var isHeld = HeldSince(at) is not null;
        var manual = InForce(at).LastOrDefault(acted =>
            acted.Action == OperatorAction.ManualSetPoint
            && (!isHeld || (acted.OverridesHold && !Has(OperatorAction.Stop, at)))
        );
        var control = new OperatorControl(
            manual?.Kw ?? (isHeld ? default(Kilowatts) : null),
            InForce(at)
                .Where(acted => EndOf(acted.Action) == OperatorAction.BatteryIn)
                .Select(acted => (Kilowatts?)acted.Kw.GetValueOrDefault())
                .MinBy(limit => limit!.Value.Value)
        )
        {
            Until = manual?.Until,
        };
        return control == new OperatorControl() ? null : control;
    }

    private static OperatorAction EndOf(OperatorAction action) =>
        action switch
        {
            OperatorAction.Hold or OperatorAction.ManualSetPoint => OperatorAction.Release,
            OperatorAction.BatteryOut or OperatorAction.Derate => OperatorAction.BatteryIn,
            OperatorAction.RequireApproval => OperatorAction.WaiveApproval,
            OperatorAction.Stop => OperatorAction.Resume,
            OperatorAction.RequireSecondPerson => OperatorAction.WaiveSecondPerson,
            _ => action,
        };

    private static bool Replaces(OperatorActed later, OperatorActed earlier) =>
        later.Action == EndOf(earlier.Action)
        || (
            earlier.Action == OperatorAction.ManualSetPoint
            && (later.Action == OperatorAction.Stop || EndOf(later.Action) == OperatorAction.Release)
        )
        || (later.Action == earlier.Action && (later.Until is null || later.Until >= earlier.Until));
}
