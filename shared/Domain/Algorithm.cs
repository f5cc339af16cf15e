using System.Globalization;

namespace Kilobid.Domain;

/// <summary>
/// Every released version of an algorithm, with one of them chosen: the latest, or the one that a recorded decision
/// names. A change to any result is a new version, and the old ones stay for audits.
/// </summary>
/// <typeparam name="T">What a version is: a function, a factory or a list of rules.</typeparam>
public sealed record Algorithm<T>(string Family)
{
    public T Run => Versions[Version - 1];

    /// <summary>What a decision records, as <c>day-ahead.1</c>.</summary>
    public string Name { get; private init; } = Family;

    private ImmutableArray<T> Versions { get; init; } = [];
    private int Version { get; init; }

    /// <summary>With one more version, which is then the one that runs.</summary>
    public Algorithm<T> Add(T version) => (this with { Versions = Versions.Add(version) }).At(Versions.Length + 1);

    /// <summary>With the version that a decision names. A name that leaves this algorithm out means its first.</summary>
    /// <param name="recorded">Names, joined by <c>+</c> or <c>/</c>.</param>
    public Algorithm<T> As(string recorded)
    {
        var named = Array.Find(recorded.Split('+', '/'), part => part.StartsWith($"{Family}.", StringComparison.Ordinal));
        if (named is null)
            return At(1);
        return int.TryParse(named.AsSpan(Family.Length + 1), NumberStyles.None, null, out var version)
            && version >= 1
            && version <= Versions.Length
            ? At(version)
            : throw new InvalidOperationException($"It names {named}, which this version of Kilobid does not have.");
    }

    private Algorithm<T> At(int version) =>
        version == Version ? this : this with { Version = version, Name = $"{Family}.{version}" };
}
