using System.Text.Json.Serialization;

namespace Kilobid.Gateway.Decisions;

// The stream gives the site and the day.

[WireName("gate-closed.v1")]
internal sealed record GateClosed(Instant At);

[WireName("delivery-started.v1")]
internal sealed record DeliveryStarted(KilowattHours StoredKwh);

[WireName("set-point-sent.v1")]
internal sealed record SetPointSent(int Interval, Kilowatts SetPointKw)
{
    /// <summary>The price against which Dispatch's curve gave it, if it did.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public UsdPerMwh? ClearedAt { get; init; }

    /// <summary>A curve that went with it to a live device, because the price had not come.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public OfferCurve? Curve { get; init; }

    /// <summary>Whether the set-point's curve is to be cleared against its interval's price.</summary>
    public static bool NeedsPrice(Site site, SetPointIssued setPoint) =>
        setPoint.Curve is not null && site.Method.PriceTiming == PriceTiming.Current;

    /// <param name="price">Null leaves the set-point as it was issued.</param>
    public static SetPointSent Of(SetPointIssued setPoint, UsdPerMwh? price) =>
        setPoint.Curve is { } curve && price is { } known
            ? new(setPoint.Interval.Index, curve.Clear(known)) { ClearedAt = known }
            : new(setPoint.Interval.Index, setPoint.SetPointKw);
}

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
