using Kilobid.Hosting;

namespace Kilobid.Gateway.Adapters;

/// <summary>Keeps each location's recent days whole: today often, and older and final prices until all are in.</summary>
internal sealed class PricePoller(AdapterContext context, Roster roster, PriceSources sources)
{
    private const int CatchUpDays = 10;

    private static readonly Duration Often = Duration.FromSeconds(30);
    private static readonly Duration Seldom = Duration.FromHours(1);

    private readonly Dictionary<PriceQuery, Asked> _asked = [];
    private readonly Dictionary<PriceQuery, ImmutableHashSet<int>> _known = [];
    private readonly Dictionary<PriceSource, (int Failures, Instant Until)> _backOff = [];
    private readonly Dictionary<string, (Instant ConfiguredAt, ILookup<LocalDate, string> Products)> _opened = [];

    public async Task RunAsync(BusClient client, CancellationToken cancel)
    {
        try
        {
            while (true)
            {
                var now = context.Clock.Now;
                var sites = Polled(now);
                await ReadOpenedAsync(sites, now, cancel);
                var wanted = Wanted(sites, now);
                KeepOnly(wanted);
                var due = wanted.FirstOrDefault(query =>
                    !(_asked.GetValueOrDefault(query)?.NextTry > now)
                    && !(_backOff.GetValueOrDefault(query.Source).Until > now)
                );
                var idleMilliseconds = Math.Clamp(context.Clock.Real(Often / 30).TotalMilliseconds, 20, 1000);
                if (due is null)
                    await Task.Delay(TimeSpan.FromMilliseconds(idleMilliseconds), cancel);
                else
                    await AskAsync(due, client, cancel);
            }
        }
        finally
        {
            KeepOnly([]);
        }
    }

    private static string FeedOf(PriceQuery query) => $"{query.Source.Name()} prices of {query.Market.Location}";

    // Five seconds, doubled each time up to five minutes.
    private static Duration WaitAfter(int failures) => Duration.FromSeconds(Math.Min(300, 5 << Math.Min(failures, 6)));

    private static IEnumerable<PriceQuery> EnergyQueries(SiteConfigured site, Instant now)
    {
        var (market, today) = (site.Site.Market, site.Site.Market.IntervalAt(now).Day);
        PriceQuery Query(int back, PriceMarket kind, bool final = false) =>
            new(site.Link.Prices, market, site.Link.LocationId, today.PlusDays(-back), kind, final);
        PriceQuery[] Both(int back) => [Query(back, PriceMarket.DayAhead), Query(back, PriceMarket.RealTime)];
        return
        [
            .. Enumerable
                .Range(0, site.Link.Prices == PriceSource.IsoneReports ? 2 : 0)
                .Select(back => Query(back, PriceMarket.RealTime) with { Recent = true })
                .Where(query => now < query.End + IsoneReports.Recent),
            .. Both(0),
            .. Both(1),
            .. now >= market.GateCloses(today.PlusDays(1)) ? (PriceQuery[])[Query(-1, PriceMarket.DayAhead)] : [],
            .. Enumerable.Range(2, CatchUpDays - 2).SelectMany(Both),
            .. Enumerable.Range(1, CatchUpDays - 1).Select(back => Query(back, PriceMarket.RealTime, final: true)),
        ];
    }

    private SiteConfigured[] Polled(Instant now) =>
        [
            .. roster.Sites.Values.Where(site =>
                site.Link.Prices != PriceSource.Push
                && (!site.Retired || now < site.KnownAt + Duration.FromDays(CatchUpDays))
            ),
        ];

    // A day keeps the products that it opened with. One that opens later has those of the settings.
    private async Task ReadOpenedAsync(SiteConfigured[] sites, Instant now, CancellationToken cancel)
    {
        foreach (var one in sites.Where(one => one.Link.Prices.HasProducts))
        {
            if (_opened.TryGetValue(one.Site.Name, out var read) && read.ConfiguredAt == one.KnownAt)
                continue;
            var today = one.Site.Market.IntervalAt(now).Day;
            var days = new DateInterval(today.PlusDays(-CatchUpDays), today.PlusDays(2));
            var streams = days.Select(day => StreamId.Of(one.Site.Name, day));
            var products = (await context.Store.ReadAsync<MarketDayOpened>(streams, cancel))
                .SelectMany(day => day)
                .SelectMany(opened => opened.Site.Products, (opened, product) => (opened.Day, product.Name));
            _opened[one.Site.Name] = (one.KnownAt, products.ToLookup(sold => sold.Day, sold => sold.Name));
        }
    }

    // The most urgent first, so that catching up never holds today's price back for long.
    private PriceQuery[] Wanted(SiteConfigured[] polled, Instant now) =>
        [
            .. polled
                .GroupBy(site => site.Site.Market.PricingPoint)
                .SelectMany(sites => Queries([.. sites], now).Index())
                .OrderBy(one => one.Index)
                .Select(one => one.Item),
        ];

    // Each product goes with the day-ahead price of energy.
    private IEnumerable<PriceQuery> Queries(SiteConfigured[] sites, Instant now)
    {
        IEnumerable<string?> Products(LocalDate day) =>
            sites
                .Where(site => sites[0].Link.Prices.HasProducts && site.Link.Prices.HasProducts)
                .SelectMany(site =>
                    site.Site.Products.Select(product => product.Name).Concat(_opened[site.Site.Name].Products[day])
                )
                .Distinct();
        return from query in EnergyQueries(sites[0], now)
               from product in query.Kind == PriceMarket.DayAhead ? Products(query.Day).Prepend(null) : [null]
               select query with { Product = product };
    }

    private void KeepOnly(PriceQuery[] wanted)
    {
        foreach (var gone in _asked.Keys.Except(wanted).ToArray())
        {
            _asked.Remove(gone);
            _known.Remove(gone);
            Report(gone);
        }
    }

    private ImmutableHashSet<int> Known(PriceQuery query) =>
        _known.GetValueOrDefault(query with { Recent = false }, []);

    // Preliminary prices are of no use once the final ones are all in.
    private bool IsWhole(PriceQuery query) =>
        Known(query).Count == query.Count || Known(query with { Final = true }).Count == query.Count;

    private async Task AskAsync(PriceQuery query, BusClient client, CancellationToken cancel)
    {
        // However fast the clock runs, the older days get their turn.
        var clock = context.Clock;
        var soon = Duration.Max(Often, clock.Span(TimeSpan.FromMilliseconds(150)));
        var pause = !query.Final && clock.Now < query.End + Seldom ? soon : Seldom;
        try
        {
            var prices = IsWhole(query) ? [] : await sources.FetchAsync(query, clock.Now, Known(query), cancel);
            if (prices.Length == query.Count || (!prices.IsEmpty && query.Kind == PriceMarket.RealTime))
            {
                await client.StoreAsync([query.Report(prices, clock.Now)], cancel);
                _known[query with { Recent = false }] = Known(query).Union(prices.Select(one => one.Index));
            }

            _asked[query] = new(IsWhole(query) ? Instant.MaxValue : clock.Now + pause);
            _backOff.Remove(query.Source);
        }
        catch (FeedException e)
        {
            // The source waits, and so does the file, since other files may get through meanwhile.
            var (ofSource, ofFile) = (
                _backOff.GetValueOrDefault(query.Source).Failures,
                _asked.GetValueOrDefault(query)?.Failures ?? 0
            );
            var askedFor = clock.Span(TimeSpan.FromSeconds(Math.Clamp(e.Wait?.TotalSeconds ?? 0, 0, 3600)));
            var wait = Duration.Max(WaitAfter(Math.Max(ofSource, ofFile)), askedFor);
            _asked[query] = new(clock.Now + (e.IsPassing ? wait + soon : Seldom / 12), ofFile + 1, e.Message);
            if (e.IsPassing)
                _backOff[query.Source] = (ofSource + 1, clock.Now + Duration.Max(WaitAfter(ofSource), askedFor));
            if (ofSource + ofFile == 0)
                context.Log.FeedFailed(query.Market.Location, e.Message);
        }

        Report(query);
    }

    // A feed works only while none of its files fails: yesterday's may come while today's does not.
    private void Report(PriceQuery query)
    {
        var tries = _asked
            .Where(one => (one.Key.Source, one.Key.Market.Location) == (query.Source, query.Market.Location))
            .Select(one => one.Value.Fault)
            .ToArray();
        if (tries.Length == 0 || query.Source == PriceSource.Simulated)
            context.Dependencies.Forget(FeedOf(query));
        else
            context.Dependencies.Report(FeedOf(query), Array.Find(tries, fault => fault is not null));
    }

    private sealed record Asked(Instant NextTry, int Failures = 0, string? Fault = null);
}
