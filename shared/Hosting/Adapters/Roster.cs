namespace Kilobid.Hosting;

/// <summary>The live sites as a service's own store has them, kept in memory.</summary>
public sealed class Roster(EventStore store)
{
    private volatile Tuple<long, ImmutableSortedDictionary<string, SiteConfigured>> _read = new(
        0,
        ImmutableSortedDictionary.Create<string, SiteConfigured>(StringComparer.Ordinal)
    );

    /// <summary>For the definition of a service that stores sites.</summary>
    public static ReadModel Model { get; } = ReadModel.Of("sites", (SiteConfigured e) => new { e.KnownAt });

    public ImmutableSortedDictionary<string, SiteConfigured> Sites => _read.Item2;

    public async Task RefreshAsync(CancellationToken cancel)
    {
        if (await Model.CountAsync(store, cancel) is var count && count != _read.Item1)
        {
            _read = new(
                count,
                (await Model.LatestAsync<SiteConfigured>(store, "stream_id", cancel)).ToImmutableSortedDictionary(
                    site => site.Site.Name,
                    site => site,
                    StringComparer.Ordinal
                )
            );
        }
    }
}
