using Kilobid.Hosting;

namespace Kilobid.Operations.Api;

/// <summary>How far each reader of the feed has come.</summary>
internal sealed class FeedCursors(EventStore store)
{
    /// <summary>The cursor of the last entry that was deleted for its age.</summary>
    public const string Forgotten = "forgotten";

    /// <summary>Not 0 from a rebuild until the days that could not be kept before it are tried again.</summary>
    public const string Rebuilt = "rebuilt";

    private readonly KeyValueStore<Cursor> _stored = new(store, "cursor");

    public async Task<long> GetAsync(string name, CancellationToken cancel) =>
        (await _stored.GetAsync(name, cancel))?.Id ?? 0;

    public Task PutAsync(string name, long id, CancellationToken cancel) => _stored.PutAsync(name, new(id), cancel);

    private sealed record Cursor(long Id);
}
