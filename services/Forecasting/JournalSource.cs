using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Forecasting;

/// <summary>The past as the running service has it. Summaries, and the days behind them, stay out of its cache.</summary>
internal sealed class JournalSource(Journal journal) : PastLoader.ISource
{
    private readonly List<string> _loaded = [];

    /// <summary>How far each stream that it loaded had come.</summary>
    public HistoryRead Read =>
        new(
            _loaded
                .Distinct()
                .Where(id => journal.VersionOf(id) > 0)
                .ToImmutableSortedDictionary(id => id, journal.VersionOf, StringComparer.Ordinal)
        );

    public ValueTask<TState> LoadAsync<TState>(string id)
        where TState : IStreamState<TState>, new()
    {
        _loaded.Add(id);
        if (typeof(TState) == typeof(StoredSummary))
            journal.Release(id);
        return journal.LoadAsync<TState>(id);
    }

    public ValueTask PrefetchAsync(IEnumerable<string> ids) => journal.PrefetchAsync(ids);

    public void Keep(string site, DaySummarized summary)
    {
        journal.Apply<StoredSummary>(StoredSummary.StreamOf(site, summary.Day), Decision.Record(summary));
        journal.Release(StreamId.Of(site, summary.Day));
    }
}
