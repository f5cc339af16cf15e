namespace Kilobid.Gateway.Replay;

/// <summary>A bid (for a day) or a set-point (for one of its intervals) that the replay's clock waits for.</summary>
internal readonly record struct Answer(string Site, LocalDate Day, int? Interval)
{
    public override string ToString() =>
        Interval is { } interval
            ? $"the set-point of {Site} for interval {interval} of {Day.Text()}"
            : $"the bid of {Site} for {Day.Text()}";
}

/// <summary>A command for the simulator, and when in the recorded world it is due.</summary>
/// <param name="Awaits">What the services owe in return.</param>
/// <param name="StartsDay">It belongs to the day that starts at its instant, and not to the one that ends then.</param>
internal readonly record struct ScheduledMessage(
    Instant At,
    IMessage Command,
    Answer? Awaits = null,
    bool StartsDay = false
)
{
    /// <summary>The tick to send if the answer does not come in time.</summary>
    public IMessage? Chase { get; init; }
}
