namespace Kilobid.Hosting;

/// <summary>A message that has left its queue but is not dealt with, kept in the service's schema.</summary>
/// <param name="Body">The message, as JSON text.</param>
/// <param name="Reason">What it waits for, or why it failed.</param>
public sealed record HeldMessage(
    Guid Id,
    string Type,
    string Partition,
    string? Site,
    string Body,
    int Status,
    string Reason,
    long SinceMs
)
{
    /// <summary>It came before something that it needs, or it failed and has tries left.</summary>
    public const int Waiting = 0;

    /// <summary>It cannot be handled, and stays until an operator sends it again or discards it.</summary>
    public const int Parked = 1;

    /// <summary>An operator has asked for it to be tried again.</summary>
    public const int Resent = 2;

    public ParkedMessage AsParked(ServiceDefinition service) =>
        new($"{Id}", service.Name, Type, Site, Instant.FromUnixTimeMilliseconds(SinceMs), Reason, Body);
}
