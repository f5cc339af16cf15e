using System.Collections.Concurrent;
using System.Text.RegularExpressions;

namespace Kilobid.Hosting;

/// <param name="Fault">Null if it works.</param>
public sealed record Dependency(string Name, string? Fault);

/// <summary>How each broker, feed or market that a service's adapters talk to last behaved.</summary>
public sealed partial class Dependencies
{
    private const int MostFaultChars = 300;

    private readonly ConcurrentDictionary<string, string?> _faults = new();

    public ImmutableArray<Dependency> All =>
        [.. _faults.Select(one => new Dependency(one.Key, one.Value)).OrderBy(one => one.Name, StringComparer.Ordinal)];

    /// <param name="name">As an operator knows it: <c>MQTT broker</c>.</param>
    /// <param name="fault">Null if it works.</param>
    public void Report(string name, string? fault) => _faults[name] = fault is null ? null : Recordable(fault);

    /// <summary>It is no longer in use.</summary>
    public void Forget(string name) => _faults.TryRemove(name, out _);

    /// <summary>A fault goes into an alert's event: it is short, printable, and has no setting's address.</summary>
    internal static string Recordable(string fault) =>
        string.Concat(
            HostAndPort()
                .Replace(fault.ReplaceLineEndings(" "), "")
                .EnumerateRunes()
                .Where(letter => !System.Text.Rune.IsControl(letter))
                .Take(MostFaultChars)
        );

    // As .NET ends the message of a failed connection.
    [GeneratedRegex(@" \([^\s()]+:\d+\)")]
    private static partial Regex HostAndPort();
}
