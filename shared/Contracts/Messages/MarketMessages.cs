using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>A site is about to bid for a delivery day. The settings in it hold for the whole of that day.</summary>
[WireName("market-day-opened.v1")]
public sealed record MarketDayOpened(Site Site, LocalDate Day, ForecastBasis Basis, Instant KnownAt)
    : IDayMessage, IGatewayEvent, IForecastingEvent, IBiddingEvent, IDispatchEvent, IOperationsEvent
{
    /// <summary>What an operator has derated the battery to for the start of that day. The bid keeps to it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Kilowatts? BatteryLimitKw { get; init; }

    /// <summary>
    /// The day runs on the wall clock, so its plans take corrected prices and its set-points are confirmed. Days that
    /// were opened in format 1 never say so.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsLive { get; init; }

    /// <summary>A replay says so if the bid is to wait for the target peaks of the day before.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool AwaitsTargets { get; init; }

    string IMessage.Site => Site.Name;
}

/// <summary>Which recorded data a day's forecasts may stand on.</summary>
/// <param name="HistoryFrom">The first day for which the site's load and generation are supplied.</param>
/// <param name="Hindsight">Set only in a replay whose method looks ahead.</param>
public sealed record ForecastBasis(LocalDate HistoryFrom, Hindsight? Hindsight = null)
{
    /// <summary>
    /// From this day on, every day's prices are supplied or said to be missing, so learning waits for them. If it is
    /// left out, learning takes the days that are on record.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public LocalDate? PricesFrom { get; init; }
}

/// <summary>The period under test, whose data is supplied ahead of time up to and including a day.</summary>
public sealed record Hindsight(LocalDate From, LocalDate To, LocalDate SuppliedThrough);

/// <summary>The cleared day-ahead price of each hour of a day.</summary>
[WireName("day-ahead-prices-published.v1")]
public sealed record DayAheadPricesPublished(
    PricingPoint PricingPoint,
    LocalDate Day,
    ImmutableArray<UsdPerMwh> PricesUsdPerMwh,
    Instant KnownAt
) : IDayMessage, IPriceEvent
{
    /// <summary>Final if left out.</summary>
    public Firmness Status { get; init; } = Firmness.Final;
}

/// <summary>A day's results were due and there were no prices, so plans go on with a forecast of them.</summary>
[WireName("day-ahead-prices-missed.v1")]
public sealed record DayAheadPricesMissed(PricingPoint PricingPoint, LocalDate Day, Instant KnownAt)
    : IDayMessage, IPriceEvent;

[WireName("real-time-price-published.v1")]
public sealed record RealTimePricePublished(
    PricingPoint PricingPoint,
    MarketInterval Interval,
    UsdPerMwh PriceUsdPerMwh,
    Instant KnownAt
) : IIntervalMessage, IPriceEvent
{
    /// <summary>Preliminary if left out.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Firmness Status { get; init; }
}

/// <summary>
/// Prices to forecast from, never to settle on. Each list runs from the day's start and may stop early.
/// </summary>
[WireName("price-history-loaded.v1")]
public sealed record PriceHistoryLoaded(
    PricingPoint PricingPoint,
    LocalDate Day,
    ImmutableArray<UsdPerMwh> DayAheadUsdPerMwh,
    ImmutableArray<UsdPerMwh> RealTimeUsdPerMwh,
    Instant KnownAt
) : IDayMessage, IPriceEvent;
