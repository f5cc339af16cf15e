using System.Collections.Concurrent;

namespace Kilobid.Hosting;

/// <summary>How each broker, feed or market that a service's adapters talk to last behaved.</summary>
public sealed class Dependencies
{
    private readonly ConcurrentDictionary<string, string?> _faults = new();

    /// <param name="name">As an operator knows it: <c>MQTT broker</c>.</param>
    /// <param name="fault">Null if it works.</param>
    public void Report(string name, string? fault) => _faults[name] = fault;

    /// <summary>It is no longer in use.</summary>
    public void Forget(string name) => _faults.TryRemove(name, out _);
}
