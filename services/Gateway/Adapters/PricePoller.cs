using Kilobid.Hosting;

namespace Kilobid.Gateway.Adapters;

/// <summary>Keeps each location's recent days whole: today often, and older and final prices until they are all in.</summary>
internal sealed class PricePoller(AdapterContext context, Roster roster, PriceSources sources)
{
    private const int CatchUpDays = 10;

    private static readonly Duration Often = Duration.FromSeconds(30);
    private static readonly Duration Seldom = Duration.FromHours(1);

    private readonly Dictionary<PriceQuery, (Instant NextTry, int FromHour)> _asked = [];
    private readonly Dictionary<PriceSource, (int Failures, Instant Until)> _backOff = [];

    public async Task RunAsync(BusClient client, CancellationToken cancel)
    {
        while (true)
        {
            // One at a time and the most urgent first, so that catching up never holds today's price back for long.
            var now = context.Clock.Now;
            var wanted = roster
                .Sites.Values.Where(site =>
                    site.Link.Prices != PriceSource.Push
                    && (!site.Retired || now < site.KnownAt + Duration.FromDays(CatchUpDays))
                )
                .DistinctBy(site => site.Site.Market.PricingPoint)
                .SelectMany(site => Queries(site, now).Index())
                .OrderBy(one => one.Index)
                .Select(one => one.Item)
                .ToArray();
            foreach (var gone in _asked.Keys.Except(wanted).ToArray())
                _asked.Remove(gone);
            var due = wanted.FirstOrDefault(query =>
                !(_asked.GetValueOrDefault(query).NextTry > now)
                && !(_backOff.GetValueOrDefault(query.Source).Until > now)
            );
            var idleMilliseconds = Math.Clamp(context.Clock.Real(Often / 30).TotalMilliseconds, 20, 1000);
            if (due is null)
                await Task.Delay(TimeSpan.FromMilliseconds(idleMilliseconds), cancel);
            else
                await AskAsync(due, client, cancel);
        }
    }

    private static IEnumerable<PriceQuery> Queries(SiteConfigured site, Instant now)
    {
        var (market, today) = (site.Site.Market, site.Site.Market.IntervalAt(now).Day);
        PriceQuery Query(int back, PriceMarket kind, bool final = false) =>
            new(site.Link.Prices, market, site.Link.LocationId, today.PlusDays(-back), kind, final);
        PriceQuery[] Both(int back) => [Query(back, PriceMarket.DayAhead), Query(back, PriceMarket.RealTime)];
        return
        [
            .. Both(0),
            .. Both(1),
            .. now >= market.GateCloses(today.PlusDays(1)) ? (PriceQuery[])[Query(-1, PriceMarket.DayAhead)] : [],
            .. Enumerable.Range(2, CatchUpDays - 2).SelectMany(Both),
            .. Enumerable.Range(1, CatchUpDays - 1).Select(back => Query(back, PriceMarket.RealTime, final: true)),
        ];
    }

    private async Task AskAsync(PriceQuery query, BusClient client, CancellationToken cancel)
    {
        var (clock, fromHour) = (context.Clock, _asked.GetValueOrDefault(query).FromHour);
        var isUrgent = !query.Final && clock.Now < query.Market.Day(query.Day).End + Seldom;

        // However fast the clock runs, the older days get their turn.
        var pause = isUrgent ? Duration.Max(Often, clock.Span(TimeSpan.FromMilliseconds(150))) : Seldom;
        try
        {
            var prices = await sources.FetchAsync(query, clock.Now, fromHour, cancel);
            if (prices.Length == query.Count || (!prices.IsEmpty && query.Kind == PriceMarket.RealTime))
            {
                await client.StoreAsync([query.Report(prices, clock.Now)], cancel);
            }

            var perHour = (int)(Duration.FromHours(1) / query.Step);
            var whole = Enumerable
                .Range(fromHour * perHour, query.Count - (fromHour * perHour))
                .Except(prices.Select(one => one.Index))
                .FirstOrDefault(query.Count);
            _asked[query] = (
                whole == query.Count ? Instant.MaxValue : clock.Now + pause,
                query.Kind == PriceMarket.RealTime ? whole / perHour : 0
            );
            _backOff.Remove(query.Source);
        }
        catch (FeedException e)
        {
            // Five seconds, doubled each time up to five minutes, unless the market names a longer wait.
            var failures = _backOff.GetValueOrDefault(query.Source).Failures;
            var wait = Duration.Max(
                Duration.FromSeconds(Math.Min(300, 5 << Math.Min(failures, 6))),
                clock.Span(TimeSpan.FromSeconds(Math.Clamp(e.Wait?.TotalSeconds ?? 0, 0, 3600)))
            );
            _asked[query] = (clock.Now + (e.IsPassing ? wait + pause : Seldom / 12), fromHour);
            if (e.IsPassing)
                _backOff[query.Source] = (failures + 1, clock.Now + wait);
            if (failures == 0)
                context.Log.FeedFailed(query.Market.Location, e.Message);
        }
    }
}
