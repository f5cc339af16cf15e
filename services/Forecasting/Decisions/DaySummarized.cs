using System.Text.Json.Serialization;

namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// All that forecasts need of a day's power, so that a month of history is some thirty events and not ten thousand.
/// </summary>
/// <param name="LoadKw">
/// By hour, as is generation. NaN where an interval is missing; such a summary is never stored.
/// </param>
/// <param name="ChangeMeanKw">
/// By lead: the mean change of net load over 1, 2, … intervals within the day, which is persistence's error.
/// </param>
/// <param name="ChangeDeviationKw">By lead: the standard deviation of those changes about their mean.</param>
[WireName("day-digested.v1")]
internal sealed record DaySummarized(
    LocalDate Day,
    double[] LoadKw,
    double[] GenerationKw,
    double[] ChangeMeanKw,
    double[] ChangeDeviationKw
)
{
    // A day holds too few longer changes to judge by; longer leads take the error of this one.
    private const int LongestLeadHours = 12;

    /// <summary>Kept for a site whose net load is modelled.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public StepsSummary? Steps { get; init; }

    [JsonIgnore]
    public bool IsWhole => !LoadKw.Any(double.IsNaN);

    public static DaySummarized Of(Site site, MarketDay day, PowerSample[] samples) =>
        Of(day, ForecastRules.LeadsOf(site), samples) with
        {
            Steps = site.ModelsNetLoad ? StepsSummary.Of(site.Market, samples) : null,
        };

    public static DaySummarized Of(MarketDay day, int horizon, PowerSample[] samples)
    {
        var perHour = day.Intervals / day.Hours;
        var hours = samples.Chunk(perHour).ToArray();
        var load = Array.ConvertAll(hours, hour => Kilowatts.Snap(hour.Sum(one => one.LoadKw) / perHour));
        var generation = Array.ConvertAll(hours, hour => Kilowatts.Snap(hour.Sum(one => one.GenerationKw) / perHour));
        var net = Array.ConvertAll(samples, one => one.NetLoadKw);
        var leads = load.Any(double.IsNaN) ? 0 : Math.Min(horizon, LongestLeadHours * perHour);
        var (means, deviations) = (new double[leads], new double[leads]);
        for (var lead = 0; lead < leads; lead++)
        {
            var changes = default(Moments);
            for (var i = lead + 1; i < net.Length; i++)
                changes.Add(net[i] - net[i - lead - 1]);
            (means[lead], deviations[lead]) = (Kilowatts.Snap(changes.Mean), Kilowatts.Snap(changes.Deviation));
        }

        return new(day.Date, load, generation, means, deviations);
    }
}

/// <summary>A day's power in the steps of a <see cref="NetLoadModel"/>, and its noise within them.</summary>
internal sealed record StepsSummary(double[] LoadKw, double[] GenerationKw, double NoiseKw, double RiseKw)
{
    public static StepsSummary Of(Market market, PowerSample[] samples)
    {
        var steps = samples.Chunk(NetLoadProfile.StepMinutesOf(market) / market.RealTimeMinutes).ToArray();
        var changes = steps.SelectMany(step => step.Zip(step.Skip(1), (one, next) => next.NetLoadKw - one.NetLoadKw));
        return new(
            Array.ConvertAll(steps, step => Kilowatts.Snap(step.Average(one => one.LoadKw))),
            Array.ConvertAll(steps, step => Kilowatts.Snap(step.Average(one => one.GenerationKw))),
            Kilowatts.Snap(Math.Sqrt(changes.DefaultIfEmpty().Average(kw => kw * kw))),
            Kilowatts.Snap(changes.Append(0).Max())
        );
    }
}
