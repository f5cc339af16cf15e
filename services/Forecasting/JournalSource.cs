using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Forecasting;

/// <summary>The past as the running service has it. Summaries, and the days behind them, stay out of its cache.</summary>
internal sealed class JournalSource(Journal journal) : IStreams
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

    /// <summary>A decision that was made from it, after a note of any corrections that it is the first to have.</summary>
    public Decision<TEvent> Noting<TEvent>(CorrectionsRead noted, Decision<TEvent> made)
        where TEvent : class => noted.Note(_loaded, journal.VersionOf, made);

    public ValueTask<TState> LoadAsync<TState>(string id)
        where TState : IStreamState<TState>, new()
    {
        _loaded.Add(id);
        if (typeof(TState) == typeof(StoredSummary))
            journal.Release(id);
        return journal.LoadAsync<TState>(id);
    }

    public ValueTask PrefetchAsync(IEnumerable<string> ids) => journal.PrefetchAsync(ids);

    /// <summary>Stores the summary of a whole day, after which the day's own stream need not be read.</summary>
    public async ValueTask KeepAsync(string site, DaySummarized summary)
    {
        await journal.DecideAsync(StoredSummary.StreamOf(site, summary.Day), (StoredSummary stored) =>
            stored.Decide(summary)
        );
        journal.Release(StreamId.Of(site, summary.Day));
    }
}
