using System.Text.Json.Serialization;

namespace Kilobid.Forecasting.Decisions;

// The stream gives the site and the day, and the day's opening gives the settings.

/// <param name="Previous">The power of the interval before, if the site has any.</param>
/// <param name="PriceUsdPerMwh">Empty if there is a state.</param>
[WireName("forecast-made.v1")]
internal sealed record ForecastMade(
    int Interval,
    ResourcePower? Previous,
    ImmutableArray<Stretch<Kilowatts>> NetLoadKw,
    ImmutableArray<Stretch<UsdPerMwh>> PriceUsdPerMwh,
    string Algorithm
) : IForecastingEvent
{
    /// <summary>The days whose day-ahead prices were known not to have been published, if there were any.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<LocalDate>? Uncleared { get; init; }

    /// <summary>Its first step has the day-ahead price, because the real-time one was late.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool WithoutPrice { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public PriceState? State { get; init; }

    /// <summary>How many intervals back lies each price that the state had to go without, if there were any.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<int>? Unpriced { get; init; }
}

/// <summary>How many events of each stream a forecast had, when it had to go without some of its history.</summary>
[WireName("history-read.v1")]
internal sealed record HistoryRead(ImmutableSortedDictionary<string, long> Streams) : IForecastingEvent;

/// <summary>The set-point fell due before a price or a reading came, so the interval has no forecast.</summary>
[WireName("forecast-abandoned.v1")]
internal sealed record ForecastAbandoned(int Interval) : IForecastingEvent;

/// <summary>The bid fell due with too little history for any forecast.</summary>
[WireName("day-ahead-abandoned.v1")]
internal sealed record DayAheadAbandoned : IForecastingEvent;

/// <summary>A reading that no forecast of this day holds, such as that of its last interval.</summary>
[WireName("power-measured.v1")]
internal sealed record PowerMeasured(int Interval, ResourcePower Power) : IForecastingEvent;
