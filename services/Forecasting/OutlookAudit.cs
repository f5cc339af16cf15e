using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting.Audit;

namespace Kilobid.Forecasting;

/// <summary>Learns again what a site's day took from its location's prices, once for all the sites that share it.</summary>
internal static class OutlookAudit
{
    public static async Task RemakeAsync(MarketDayOpened opened, Replay replay)
    {
        var point = opened.Site.Market.PricingPoint;
        var digests = StoredPrices.StreamOf(point, opened.Day);
        if (replay.IsFirst(digests))
        {
            var day = await replay.ReadAsync(ForecastingService.Definition, StreamId.Of(point, opened.Day));
            foreach (var cited in (await replay.ReadAsync(ForecastingService.Definition, digests)).Events)
                replay.Compare("digest", cited, () => day.State<PriceDay>().Digest(point));
        }

        if (OutlookRequested.For(opened) is not { } wanted)
            return;
        foreach (var id in ((string[])[wanted.Stream, wanted.ModelStream]).Where(replay.IsFirst))
        {
            var stream = await replay.ReadAsync(ForecastingService.Definition, id);
            var request = stream.Facts.OfType<OutlookRequested>().FirstOrDefault();
            var past =
                request is not null && stream.Facts.OfType<PricesRead>().FirstOrDefault() is { } read
                    ? await PastAsync(request.Market, read, replay)
                    : null;
            foreach (var cited in stream.Of<OutlookMade>())
                replay.Compare("forecast", cited, () => past is null ? null : OutlookDay.Make(request!, past));
            foreach (var cited in stream.Of<PriceModelFitted>())
                replay.Compare("model", cited, () => past is null ? null : OutlookDay.Fit(request!, past));
        }
    }

    private static async Task<Past> PastAsync(Market market, PricesRead read, Replay replay)
    {
        var (past, point, service) = (new Past(market), market.PricingPoint, ForecastingService.Definition);
        var days = read
            .Events.Values()
            .Select((events, index) => (Date: read.From.PlusDays(index), Events: events))
            .Where(day => day.Events != 0);
        foreach (var batch in days.Chunk(Replay.DaysPerPrefetch))
        {
            await replay.PrefetchAsync(
                service,
                batch.Where(day => day.Events == PricesRead.Whole).Select(day => StoredPrices.StreamOf(point, day.Date))
            );
            var undigested = new List<(LocalDate Date, long Events)>();
            foreach (var (date, events) in batch)
            {
                if (
                    events == PricesRead.Whole
                    && (await replay.ReadAsync(service, StoredPrices.StreamOf(point, date))).State<StoredPrices>().Digest
                        is { } digest
                )
                {
                    past[date].Take(digest);
                }
                else
                {
                    undigested.Add((date, events));
                }
            }

            await replay.PrefetchAsync(service, undigested.Select(day => StreamId.Of(point, day.Date)));
            foreach (var (date, events) in undigested)
            {
                var stream = await replay.ReadAsync(service, StreamId.Of(point, date));
                (
                    events == PricesRead.Whole
                        ? stream.State<PriceDay>()
                        : new PriceDay().FoldAll(stream.Facts.Take((int)events))
                ).CopyTo(past[date]);
            }
        }

        return past;
    }
}
