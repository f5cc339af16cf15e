using System.Text.Json.Serialization;

namespace Kilobid.Gateway.Decisions;

// The stream gives the site and the day.

[WireName("gate-closed.v1")]
internal sealed record GateClosed(Instant At);

[WireName("delivery-started.v1")]
internal sealed record DeliveryStarted(KilowattHours StoredKwh);

[WireName("set-point-sent.v1")]
internal sealed record SetPointSent(int Interval, Kilowatts SetPointKw);

/// <summary>It came after its time, and was not sent to the battery.</summary>
[WireName("set-point-expired.v1")]
internal sealed record SetPointExpired(int Interval, Kilowatts SetPointKw);

/// <param name="StoredKwh">At the interval's end.</param>
[WireName("interval-ended.v1")]
internal sealed record IntervalEnded(int Interval, ResourcePower Power, Kilowatts BatteryKw, KilowattHours StoredKwh)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Fallback? Fallback { get; init; }
}
