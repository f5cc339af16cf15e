using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>What an operator has asked of one interval.</summary>
/// <param name="SetPointKw">In place of the plan's; 0 for a site that is held.</param>
/// <param name="BatteryLimitKw">The most that the battery may charge or discharge; 0 if it is out.</param>
public sealed record OperatorControl(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] Kilowatts? SetPointKw = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] Kilowatts? BatteryLimitKw = null
)
{
    /// <summary>When a manual set-point ends.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Instant? Until { get; init; }

    /// <summary>The manual set-point as it was given, if a grid limit has cut it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Kilowatts? AskedKw { get; init; }
}
