using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>What is expected of each hour of a delivery day.</summary>
[WireName("day-ahead-forecast-issued.v1")]
public sealed record DayAheadForecastIssued(
    string Site,
    LocalDate Day,
    ImmutableArray<HourForecast> Hours,
    Fallback? Fallback,
    string Algorithm,
    Instant KnownAt
) : IDayMessage, IForecastingEvent, IBiddingEvent, IOperationsEvent
{
    /// <summary>Whose forecast stands in it, if not only ours.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Vendor { get; init; }

    /// <summary>How many older days of load and generation were not whole when it learned from them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int IncompleteDays { get; init; }

    /// <summary>How many times the day's bidding had been opened again. The highest stands.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Revision { get; init; }
}

/// <param name="RealTimeUsdPerMwh">The hour's mean real-time price.</param>
public sealed record HourForecast(
    Kilowatts NetLoadKw,
    ForecastError NetLoadError,
    UsdPerMwh DayAheadUsdPerMwh,
    UsdPerMwh RealTimeUsdPerMwh
)
{
    /// <summary>Of actual minus forecast net load, if the forecast has them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Quantiles<Kilowatts>? NetLoadErrorQuantilesKw { get; init; }

    /// <summary>The mean of real-time less day-ahead price, if that is not the difference of the two above.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public UsdPerMwh? SpreadUsdPerMwh { get; init; }

    /// <summary>Spikes put it above the learned median. Given if the site sells regulation or reserves.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public UsdPerMwh? MeanDayAheadUsdPerMwh { get; init; }

    /// <summary>
    /// Each product's expected price. One with too few prices on record is left out, and not offered.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<ProductPrice>? Products { get; init; }
}

/// <summary>The mean and the sample standard deviation of actual minus forecast.</summary>
[method: JsonConstructor]
public readonly record struct ForecastError(Kilowatts MeanKw, Kilowatts DeviationKw);

/// <summary>The error to expect of a day's real-time net-load forecasts, for each step of the horizon.</summary>
/// <param name="ByLead">From the first step on. Steps beyond the list take its last entry.</param>
[WireName("real-time-errors-estimated.v1")]
public sealed record RealTimeErrorsEstimated(
    string Site,
    LocalDate Day,
    ImmutableArray<ForecastError> ByLead,
    string Algorithm,
    Instant KnownAt
) : IDayMessage, IForecastingEvent, IDispatchEvent
{
    /// <summary>That of the day-ahead forecast with which it was made. The highest stands.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Revision { get; init; }

    /// <summary>
    /// Given if net load can move the site's battery. Without it, net load is taken to stay as it last was.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public NetLoadModel? Model { get; init; }
}

/// <summary>What is expected of each step of the horizon that starts with an interval.</summary>
[WireName("real-time-forecast-issued.v1")]
public sealed record RealTimeForecastIssued(
    string Site,
    MarketInterval Interval,
    ImmutableArray<Stretch<Kilowatts>> NetLoadKw,
    ImmutableArray<Stretch<UsdPerMwh>> PriceUsdPerMwh,
    string Algorithm,
    Instant KnownAt
) : IIntervalMessage
{
    /// <summary>Given if the site's battery is run on a price model, and there is one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public PriceState? State { get; init; }
}
