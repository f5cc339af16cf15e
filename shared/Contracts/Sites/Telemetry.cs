namespace Kilobid.Contracts;

/// <summary>What a device sends, over HTTP or MQTT.</summary>
/// <param name="SentAt">The device's clock as it sends. With it, a clock that stays off is corrected.</param>
public sealed record Telemetry(ImmutableArray<DeviceReading> Readings, Instant? SentAt = null);
