namespace Kilobid.Hosting;

public sealed record ServiceOptions
{
    /// <summary>How long a message may wait for one that it needs, before it is parked.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromMinutes(15);

    /// <summary>How long a replica that is stopping waits for its outbox to empty.</summary>
    public TimeSpan FlushWithin { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>The machine's clock. It paces retries and housekeeping, and no decision sees it.</summary>
    public TimeProvider Time { get; init; } = TimeProvider.System;
}
