using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>Where the real-time price stands against the day-ahead price as an interval begins.</summary>
/// <param name="Last">The squashed gap of the interval before, from −0.5 to 0.5.</param>
/// <param name="Mean">The running mean of the squashed gaps, with a memory of two hours.</param>
/// <param name="Ahead">Whether the next day's day-ahead prices have cleared.</param>
public sealed record PriceState(
    double Last,
    double Mean,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool Ahead = false
)
{
    /// <summary>The mean real-time price of the settlement period so far; null as a period begins.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public UsdPerMwh? PeriodUsdPerMwh { get; init; }
}
