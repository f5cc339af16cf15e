using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>What an operator has asked of one interval.</summary>
/// <param name="SetPointKw">In place of the plan's; 0 for a site that is held.</param>
/// <param name="BatteryLimitKw">The most that the battery may charge or discharge; 0 if it is out.</param>
public sealed record OperatorControl(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] Kilowatts? SetPointKw = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] Kilowatts? BatteryLimitKw = null
);

/// <summary>The latest action of each kind, by when it was taken and not by when it arrived.</summary>
internal sealed record Controls
{
    private OperatorActed? Mode { get; init; }
    private OperatorActed? Battery { get; init; }
    private OperatorActed? Approval { get; init; }

    public Controls With(OperatorActed acted) =>
        acted.Action switch
        {
            OperatorAction.Hold or OperatorAction.ManualSetPoint or OperatorAction.Release => this with
            {
                Mode = Later(Mode, acted),
            },
            OperatorAction.BatteryOut or OperatorAction.Derate or OperatorAction.BatteryIn => this with
            {
                Battery = Later(Battery, acted),
            },
            _ => this with { Approval = Later(Approval, acted) },
        };

    /// <summary>The actions that hold at an instant.</summary>
    public IEnumerable<OperatorActed> InForce(Instant at) =>
        new[] { Mode, Battery, Approval }
            .OfType<OperatorActed>()
            .Where(acted =>
                acted.Action is not (OperatorAction.Release or OperatorAction.BatteryIn or OperatorAction.WaiveApproval)
                && !(acted.Until <= at)
            );

    public bool Has(OperatorAction action, Instant at) => InForce(at).Any(acted => acted.Action == action);

    /// <summary>Null if the site runs by itself.</summary>
    public OperatorControl? At(Instant at) =>
        new OperatorControl(
            Kw(at, OperatorAction.Hold, OperatorAction.ManualSetPoint),
            Kw(at, OperatorAction.BatteryOut, OperatorAction.Derate)
        )
            is var control
        && control != new OperatorControl()
            ? control
            : null;

    private Kilowatts? Kw(Instant at, OperatorAction toZero, OperatorAction toValue) =>
        InForce(at).FirstOrDefault(acted => acted.Action == toZero || acted.Action == toValue) is { } acted
            ? acted.Action == toZero
                ? default(Kilowatts)
                : acted.Kw.GetValueOrDefault()
            : (Kilowatts?)null;

    private static OperatorActed Later(OperatorActed? held, OperatorActed acted) =>
        held?.KnownAt > acted.KnownAt ? held : acted;
}
