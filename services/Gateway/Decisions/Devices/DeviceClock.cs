using Decision = Kilobid.Domain.Decision<Kilobid.Gateway.Decisions.ClockCompared>;

namespace Kilobid.Gateway.Decisions;

/// <summary>
/// How far a device's clock is off. One message with an old time of sending may have waited in a queue or been tried
/// again. Only a slow clock keeps later messages behind by just as much.
/// </summary>
internal sealed record DeviceClock : IStreamState<DeviceClock, ClockCompared>
{
    private const long AlertSeconds = 60;

    private ClockCompared Last { get; init; } = new(0, true, Instant.MinValue);

    private long SteadySeconds { get; init; }

    /// <summary>For an alert; null if the clock is right, or nearly.</summary>
    public string? Fault =>
        Math.Abs(SteadySeconds) > AlertSeconds
            ? $"The device's clock is {Math.Abs(SteadySeconds) / 60.0:#,0} min {(SteadySeconds > 0 ? "slow" : "fast")}, "
                + "so its readings are moved by that much. Set it."
            : null;

    public static string StreamOf(string site) => $"{site}/clock";

    public Decision Decide(Instant sentAt, Instant now)
    {
        var (slack, behind) = (TelemetryRules.Slack, Behind(sentAt, now));
        if (now < Last.At)
            return Decision.Nothing;
        return Math.Abs(behind - Last.BehindSeconds) > slack.TotalSeconds
            ? Decision.Record(new(behind, IsSteady: behind == 0, now))
            : Decision.RecordIf(!Last.IsSteady && now - Last.At > slack * 2, Last with { IsSteady = true, At = now });
    }

    /// <summary>On Kilobid's clock. A message is never less behind than its clock is, and any more is a delay.</summary>
    public IEnumerable<DeviceReading> Correct(ReadingsReceived received)
    {
        var now = received.KnownAt;
        var shift = Duration.FromSeconds(Math.Min(Behind(received.SentAt ?? now, now), SteadySeconds));
        return received.Readings.Select(one =>
            shift == Duration.Zero ? one : one.MovedTo(Instant.Min(now, (one.DeviceTime ?? one.MeasuredAt) + shift))
        );
    }

    public DeviceClock Fold(ClockCompared fact) =>
        new() { Last = fact, SteadySeconds = fact.IsSteady ? fact.BehindSeconds : SteadySeconds };

    private static long Behind(Instant sentAt, Instant now) =>
        (now - sentAt).TotalSeconds is var seconds && Math.Abs(seconds) > TelemetryRules.Slack.TotalSeconds
            ? (long)seconds
            : 0;
}
