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
        var past = new Past(market);
        foreach (var (index, events) in read.Events.Values().Index().Where(day => day.Item != 0))
        {
            var date = read.From.PlusDays(index);
            var digests = StoredPrices.StreamOf(market.PricingPoint, date);
            if (
                events == PricesRead.Whole
                && (await replay.ReadAsync(ForecastingService.Definition, digests)).State<StoredPrices>().Digest
                    is { } digest
            )
            {
                past[date].Take(digest);
                continue;
            }

            var stream = await replay.ReadAsync(ForecastingService.Definition, StreamId.Of(market.PricingPoint, date));
            (
                events == PricesRead.Whole
                    ? stream.State<PriceDay>()
                    : new PriceDay().FoldAll(stream.Facts.Take((int)events))
            ).CopyTo(past[date]);
        }

        return past;
    }
}
