using System.Collections.Frozen;
using System.Text.Json;
using Kilobid.Hosting;
using Kilobid.Operations.Decisions;

namespace Kilobid.Operations.Api;

/// <summary>Gathers days' intervals from the feed, and keeps those of settled days for good.</summary>
internal sealed class Days(EventStore store, Feed feed, FeedCursors cursors, Publisher publisher)
{
    private const string CursorId = "days";

    private static readonly FrozenDictionary<string, Type> Types = new[]
    {
        typeof(DayAheadPricesPublished),
        typeof(RealTimePricePublished),
        typeof(PricesRevised),
        typeof(MeterRead),
        typeof(MeterRevised),
        typeof(SetPointIssued),
    }.ToFrozenDictionary(WireNameAttribute.Of);

    private long _seen;

    /// <summary>The feed's messages under some sites' days and locations' days, by stream.</summary>
    public async Task<ILookup<string, IMessage>> ReadAsync(
        IEnumerable<string> streams,
        bool withSetPoints,
        CancellationToken cancel
    ) =>
        (
            await feed.ReadAllAsync(
                [.. streams.Distinct()],
                [
                    .. Types
                        .Where(type => withSetPoints || type.Value != typeof(SetPointIssued))
                        .Select(type => type.Key),
                ],
                cancel
            )
        ).ToLookup(
            row => row.Subject,
            row => (IMessage)JsonSerializer.Deserialize(row.Body, Types[row.Type], ContractJson.Options)!
        );

    /// <returns>With the day's last set-point, if the feed still has it.</returns>
    public async Task<(DaySeries Series, SetPointIssued? Last)> SeriesAsync(
        Site site,
        LocalDate day,
        CancellationToken cancel
    )
    {
        string[] streams = [StreamId.Of(site.Name, day), StreamId.Of(site.Market.PricingPoint, day)];
        IMessage[] messages = [.. (await ReadAsync(streams, withSetPoints: true, cancel)).SelectMany(stream => stream)];
        var kept = (await store.LoadAsync<KeptDay>(KeptDay.StreamOf(site.Name, day), cancel)).Kept;
        return (
            DaySeries.Of(site, site.Market.Day(day), messages, kept?.Series),
            messages.OfType<SetPointIssued>().MaxBy(one => one.Interval.Index)
        );
    }

    /// <summary>Call again and again. It stays a turn behind, since a statement may overtake its day's last price.</summary>
    public async Task KeepAsync(CancellationToken cancel)
    {
        var (done, until) = (await cursors.GetAsync(CursorId, cancel), _seen);
        _seen = await feed.NewestAsync(cancel);
        if (done >= until)
            return;
        const int most = 500;
        var entries = await feed.ReadAsync(
            done,
            [],
            [WireNameAttribute.Of(typeof(DaySettled))],
            most,
            newestFirst: false,
            cancel
        );
        var (due, kept) = (entries.FindAll(entry => entry.Id <= until), new List<IMessage>());
        foreach (var settled in due.Select(entry => entry.Data.Deserialize<DaySettled>(ContractJson.Options)!))
        {
            if ((await store.LoadAsync<DayRecord>(StreamId.Of(settled.Site, settled.Day), cancel)).Site is not { } site)
                continue;
            var (series, _) = await SeriesAsync(site, settled.Day, cancel);
            kept.Add(new DayKept(site.Name, settled.Day, settled.Version, series, series.Value(site)));
        }

        if (kept.Count > 0)
            await publisher.SendAsync(kept, cancel);
        await cursors.PutAsync(CursorId, due.Count == most ? due[^1].Id : until, cancel);
    }
}
