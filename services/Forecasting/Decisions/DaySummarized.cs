namespace Kilobid.Forecasting.Decisions;

/// <summary>Mean power over an interval, in kW, snapped to the watt. Generation is solar + wind.</summary>
internal readonly record struct PowerSample(double LoadKw, double GenerationKw)
{
    public static readonly PowerSample Missing = new(double.NaN, double.NaN);

    public double NetLoadKw => Kilowatts.Snap(LoadKw - GenerationKw);

    public static PowerSample Of(ResourcePower power) =>
        new(power.LoadKw.ToDouble(), (power.SolarKw + power.WindKw).ToDouble());
}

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
