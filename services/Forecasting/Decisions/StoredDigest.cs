namespace Kilobid.Forecasting.Decisions;

/// <summary>The stream, of one event, that holds the digest of a site's whole day.</summary>
internal sealed record StoredDigest : IStreamState<StoredDigest>
{
    public DayDigested? Digest { get; private init; }

    public static string StreamOf(string site, LocalDate day) => $"{StreamId.Of(site, day)}/digest";

    public StoredDigest Fold(object fact) => new() { Digest = fact as DayDigested };
}
