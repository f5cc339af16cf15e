using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;
using Kilobid.TimeSeries;

namespace Kilobid.Gateway.Replay;

/// <summary>
/// What earlier replays left in the Gateway's streams, so that a new one carries on and repeats nothing.
/// </summary>
internal sealed class Ledger
{
    private const int StreamsPerQuery = 200;

    private readonly Dictionary<string, HashSet<LocalDate>> _delivered = [];
    private readonly Dictionary<(string Site, LocalDate Day), SiteDay> _unfinished = [];

    /// <exception cref="InputException">A stored day was played with other settings or other data.</exception>
    public static async Task<Ledger> ReadAsync(
        EventStore store,
        IReadOnlyList<Recording> recordings,
        CancellationToken cancel
    )
    {
        var priced = new HashSet<string>();
        var priceDays = recordings
            .SelectMany(recording => recording.Days.Select(day => (recording, day)))
            .GroupBy(pair => StreamId.Of(pair.recording.Site.Market.PricingPoint, pair.day.Day.Date));
        foreach (var chunk in priceDays.Chunk(StreamsPerQuery))
        {
            var events = await store.ReadAsync(chunk.Select(group => group.Key), cancel);
            foreach (var group in chunk)
            {
                Conflicts.RequireSamePrices([.. group], events[group.Key]);
                if (new PriceFeed().FoldAll(events[group.Key]).IsComplete(group.First().day.Day))
                    priced.Add(group.Key);
            }
        }

        var ledger = new Ledger();
        var siteDays = recordings.SelectMany(recording =>
            new DateInterval(
                LocalDate.Min(recording.Days[0].Day.Date, recording.Period.Start.PlusDays(-1)),
                recording.Days[^1].Day.Date
            ).Select(date => (recording, date, Id: StreamId.Of(recording.Site.Name, date)))
        );
        foreach (var chunk in siteDays.Chunk(StreamsPerQuery))
        {
            var events = await store.ReadAsync(chunk.Select(day => day.Id), cancel);
            foreach (var (recording, date, id) in chunk.Where(day => events.Contains(day.Id)))
            {
                var (site, stored) = (recording.Site, new SiteDay().FoldAll(events[id]));
                Conflicts.RequireSameSite(recording, date, stored.Site, events[id]);
                var mustBePriced = recording.Period.Contains(date);
                if (
                    stored.EndKwh is not null
                    && (!mustBePriced || priced.Contains(StreamId.Of(site.Market.PricingPoint, date)))
                )
                {
                    ledger.DeliveredDays(site.Name).Add(date);
                }
                else if (stored.Site is not null)
                {
                    ledger._unfinished[(site.Name, date)] = stored;
                }
            }
        }

        return ledger;
    }

    public HashSet<LocalDate> DeliveredDays(string site) =>
        _delivered.TryGetValue(site, out var days) ? days : _delivered[site] = [];

    public bool Has(Answer answer) =>
        _unfinished.TryGetValue((answer.Site, answer.Day), out var day)
        && (
            answer.Interval is { } interval
                ? interval < day.Device.Running || (interval == day.Device.Running && day.Device.SetPointKw is not null)
                : day.Bid.HasAnswered
        );
}
