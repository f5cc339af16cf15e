using System.Text.Json.Serialization;

namespace Kilobid.Gateway.Decisions;

/// <summary>The day is operated on the wall clock, with this link.</summary>
[WireName("day-linked.v1")]
internal sealed record DayLinked(SiteLink Link) : IGatewayEvent;

/// <summary>An interval has begun after a gap, or with more to say. A day's last is closed by the one past its end.</summary>
/// <param name="Followed">Whether the battery was at its set-point as the one before ended; null if that is unknown.</param>
/// <param name="IsBlind">There was no fresh reading to ask for a set-point with.</param>
[WireName("interval-begun.v1")]
internal sealed record IntervalBegun(int Interval, bool? Followed, bool IsBlind = false) : IDeviceEvent;

/// <summary>A set-point was asked for after the interval's start: with a reading that came since, or without the price.</summary>
/// <param name="StoredKwh">Null if it had been reported before.</param>
[WireName("asked-again.v1")]
internal sealed record AskedAgain(int Interval, KilowattHours? StoredKwh) : IDeviceEvent;

/// <summary>The clock has reached this day. After an outage, the days since are caught up.</summary>
[WireName("day-reached.v1")]
internal sealed record DayReached(LocalDate Day) : ISiteEvent;

/// <summary>Late readings have changed or completed an interval.</summary>
[WireName("interval-remeasured.v1")]
internal sealed record IntervalRemeasured(int Interval, ResourcePower Power, Kilowatts BatteryKw) : IDeviceEvent
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Kilowatts CurtailedKw { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Headroom? Headroom { get; init; }
}

[WireName("readings-noted.v1")]
internal sealed record ReadingsNoted(ImmutableArray<DeviceReading> Readings) : IReadingEvent;

[WireName("history-began.v1")]
internal sealed record HistoryBegan(LocalDate Day) : ISiteEvent;

/// <summary>The largest load or generation in the site's uploaded history is this, on that day.</summary>
[WireName("history-peaked.v1")]
internal sealed record HistoryPeaked(LocalDate Day, Kilowatts PeakKw) : ISiteEvent;

/// <summary>History has come that the day's bid did not have, so the next tick has it planned again.</summary>
[WireName("history-arrived.v1")]
internal sealed record HistoryArrived(Instant At) : IBidEvent;

/// <summary>The running set-point was brought toward idle, for an operator's action or a grid limit.</summary>
[WireName("set-point-cut.v1")]
internal sealed record SetPointCut(int Interval, Kilowatts SetPointKw, bool IsForGrid, Instant At) : IDeviceEvent
{
    /// <summary>What is left of its awards.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ImmutableArray<HeldAward>? Awards { get; init; }

    /// <summary>Its interval was over, so only the awards that outlast it were cut.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool HadExpired { get; init; }
}

/// <summary>It had left for the device by this instant, before it expired.</summary>
[WireName("set-point-confirmed.v1")]
internal sealed record SetPointConfirmed(int Interval, Kilowatts SetPointKw, Instant At) : IDeviceEvent;

/// <summary>A message's time of sending lay this far behind the time that it came, unlike those before it.</summary>
/// <param name="IsSteady">An earlier message had the same, so it is the device's clock and no delay.</param>
[WireName("clock-compared.v1")]
internal sealed record ClockCompared(long BehindSeconds, bool IsSteady, Instant At);
