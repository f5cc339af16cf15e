namespace Kilobid.Domain;

/// <summary>What is asked of a device's readings, over HTTP and MQTT alike.</summary>
public static class TelemetryRules
{
    private const int MostReadings = 10_000;

    /// <summary>Less than this is the network's delay, and no fault of the clock.</summary>
    public static readonly Duration Slack = Duration.FromSeconds(5);

    public static readonly Duration Oldest = Duration.FromDays(7);

    /// <summary>Corrects a clock that is fast. One that seems slow may be a delay, which the Gateway tells.</summary>
    /// <exception cref="InputException">A reading lacks what the site has, or its battery cannot give it.</exception>
    public static ReadingsReceived Received(this Telemetry telemetry, Site site, Instant now)
    {
        var (readings, sentAt) = telemetry;
        if (readings.IsDefaultOrEmpty || readings.Length > MostReadings)
            throw new InputException($"Give 1 to {MostReadings:N0} readings.");
        var fastBy = sentAt - now is { } off && off > Slack ? off : Duration.Zero;

        DeviceReading Checked(DeviceReading? reading, int i)
        {
            var fault = reading is null ? "is null"
                : (sentAt ?? now) - reading.MeasuredAt > Oldest
                    ? "is over 7 days old. Give sentAt if the clock is off, or upload it as history"
                : Fault(site, reading);

            // Nothing is measured in the future, so that much of the clock's error is known even without sentAt.
            return fault is null
                ? (reading! with { DeviceTime = null }).MovedTo(
                    reading.MeasuredAt - now > fastBy ? now : reading.MeasuredAt - fastBy
                )
                : throw new InputException($"readings[{i}] {fault}.");
        }

        return new(site.Name, [.. readings.Select(Checked)], now) { SentAt = sentAt };
    }

    private static string? Fault(Site site, DeviceReading reading)
    {
        // The higher rating counts both ways: this looks for a wrong unit, and a broken limit must show.
        var batteryKw = 2 * site.Battery?.RatingKw.Value ?? Kilowatts.Most;
        (string Name, bool Has, decimal? Value, decimal Least, decimal Most)[] fields =
        [
            (
                "storedKwh",
                site.Battery is not null,
                reading.StoredKwh?.Value,
                0,
                1.1m * site.Battery?.EnergyKwh.Value ?? Kilowatts.Most
            ),
            ("batteryKw", site.Battery is not null, reading.BatteryKw?.Value, -batteryKw, batteryKw),
            ("loadKw", site.HasLoad, reading.LoadKw?.Value, -Kilowatts.Most, Kilowatts.Most),
            ("solarKw", site.HasSolar, reading.SolarKw?.Value, -Kilowatts.Most, Kilowatts.Most),
            ("windKw", site.HasWind, reading.WindKw?.Value, -Kilowatts.Most, Kilowatts.Most),
            ("curtailedKw", site.HasSolar || site.HasWind, reading.CurtailedKw?.Value ?? 0, 0, Kilowatts.Most),
        ];
        return fields
            .Select(one =>
                one switch
                {
                    (_, true, null, _, _) => $"has no {one.Name}, which this site must give",
                    (_, false, not (null or 0), _, _) =>
                        $"has {one.Name}, and the site has no such resource. Change the site, or leave it out",
                    _ when one.Value < one.Least || one.Value > one.Most =>
                        $"has {one.Name} {one.Value}, outside {one.Least:0.###} to {one.Most:0.###}. Check its unit",
                    _ => null,
                }
            )
            .FirstOrDefault(fault => fault is not null);
    }
}
