using System.Text.Json;
using Kilobid.Hosting;

namespace Kilobid.Audit.History;

/// <summary>Stored events at one moment, in a database or in an export.</summary>
internal interface IHistory : IAsyncDisposable
{
    /// <summary>Each of a service's streams, with how many events the store itself says that it has, if it says.</summary>
    Task<Dictionary<string, long?>> ListAsync(ServiceDefinition service, CancellationToken cancel);

    /// <summary>In the order in which they are kept.</summary>
    Task<ILookup<string, StoredEvent>> ReadAsync(ServiceDefinition service, string[] streams, CancellationToken cancel);
}

/// <summary>An event as it is kept, before anything in it is trusted.</summary>
/// <param name="Data">JSON, as UTF-8.</param>
internal sealed record StoredEvent(string Stream, long Version, string Type, DateTime StoredAt, Guid Link, byte[] Data)
{
    /// <summary>The database's own counter, which rises within a stream.</summary>
    public long? Sequence { get; init; }

    /// <summary>Something outside the hash that would hide it, or change how it is read.</summary>
    public string? Flaw { get; init; }

    /// <summary>The hash that it would have at some place in its stream.</summary>
    public byte[] HashAt(ServiceDefinition service, long version, Guid previous)
    {
        try
        {
            using var data = JsonDocument.Parse(Data);
            return HashChain.Hash(service.Name, Stream, version, Type, StoredAt, data.RootElement, previous);
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            // Kilobid stores nothing that it cannot hash, so this matches no link.
            return System.Security.Cryptography.SHA256.HashData(Data);
        }
    }
}

/// <summary>The days and the sites that a command is about. Null is all of them.</summary>
internal sealed record Scope(LocalDate? From = null, LocalDate? To = null, string? Site = null)
{
    public static readonly Scope Everything = new();

    /// <summary>A stream that belongs to no day, such as a site's own, belongs to every period.</summary>
    public bool Holds(string stream) =>
        StreamId.DayOf(stream) is var day
        && !(day < From)
        && !(day > To)
        && (Site is null || StreamId.SiteOf(stream) == Site);

    public override string ToString() =>
        $"{Site ?? "all sites"}{(From is { } first ? $" from {first.Text()}" : "")}{(To is { } last ? $" to {last.Text()}" : "")}";
}

/// <summary>All findings counted, and the first of them kept.</summary>
internal sealed class Findings
{
    private const int MostKept = 10_000;

    private readonly List<Finding> _kept = [];

    public IReadOnlyList<Finding> Kept => _kept;
    public long Count { get; private set; }

    public void Add(Finding? finding)
    {
        if (finding is not null && Count++ < MostKept)
            _kept.Add(finding);
    }

    /// <param name="except">Some of the others, each of which they hold once.</param>
    public void AddAll(Findings others, IReadOnlySet<Finding> except)
    {
        _kept.AddRange(others._kept.Where(one => !except.Contains(one)).Take(MostKept - _kept.Count));
        Count += others.Count - except.Count;
    }
}
