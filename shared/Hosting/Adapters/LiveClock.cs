namespace Kilobid.Hosting;

/// <summary>The wall clock or, for trials, one that shows a start at some real instant and runs at a rate from there.</summary>
public sealed class LiveClock(Instant start, Instant anchor, double rate)
{
    /// <summary>To the microsecond.</summary>
    public Instant Now =>
        Instant.FromUnixTimeTicks(
            (start + ((SystemClock.Instance.GetCurrentInstant() - anchor) * rate)).ToUnixTimeTicks() / 10 * 10
        );

    public double Rate => rate;

    public bool IsReal => start == anchor && rate == 1;

    public TimeSpan Real(Duration span) => (span / rate).ToTimeSpan();

    public Duration Span(TimeSpan real) => Duration.FromTimeSpan(real) * rate;

    /// <summary>It looks at the clock again at least every second, in case that is set.</summary>
    public async Task UntilAsync(Instant instant, CancellationToken cancel)
    {
        while (Now < instant)
        {
            await Task.Delay(
                TimeSpan.FromMilliseconds(Math.Clamp(Real(instant - Now).TotalMilliseconds, 1, 1000)),
                cancel
            );
        }
    }
}
