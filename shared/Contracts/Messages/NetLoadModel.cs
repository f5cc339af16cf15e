using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>
/// What real-time forecasts of a site's net load follow from, and the recent days that show their error.
/// </summary>
/// <param name="StepMinutes">
/// Every list runs in steps of this length from midnight, for 24 hours of the local clock.
/// </param>
/// <param name="Days">The recent days, in order.</param>
/// <param name="Generation">Solar and wind together.</param>
/// <param name="NoiseKw">
/// The standard deviation of net load's change from one interval to the next within a step.
/// </param>
/// <param name="RiseKw">The largest of those changes in a day, upward, as a mean over the days.</param>
public sealed record NetLoadModel(
    int StepMinutes,
    ImmutableArray<LocalDate> Days,
    ResourceModel Load,
    ResourceModel Generation,
    Kilowatts NoiseKw,
    Kilowatts RiseKw
)
{
    /// <summary>
    /// By clock hour: how far a better forecast of the day, such as a vendor's, lies above the profiles.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<Kilowatts>? ShiftKw { get; init; }
}

/// <summary>Its lists are empty for a resource that the site lacks.</summary>
/// <param name="WorkdayKw">The usual power in each step, as is that of a day off.</param>
/// <param name="Persistence">The share of the distance from the usual power that is left after 1, 2, … steps.</param>
/// <param name="RecentKw">The steps of each recent day, one day after the other.</param>
public sealed record ResourceModel(double[] WorkdayKw, double[] DayOffKw, double[] Persistence, double[] RecentKw);
