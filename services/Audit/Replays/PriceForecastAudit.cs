using Kilobid.Forecasting;
using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Audit.Replays;

/// <summary>Learns again what a site's day took from its location's prices, once for all the sites that share it.</summary>
internal static class PriceForecastAudit
{
    public static async Task RemakeAsync(MarketDayOpened opened, Replay replay)
    {
        var point = opened.Site.Market.PricingPoint;
        var summaries = StoredPrices.StreamOf(point, opened.Day);
        if (replay.IsFirst(summaries))
        {
            var day = await replay.ReadAsync(ForecastingService.Definition, StreamId.Of(point, opened.Day));
            foreach (var cited in (await replay.ReadAsync(ForecastingService.Definition, summaries)).Events)
                replay.Compare("digest", cited, () => day.State<PriceDay>().Summary(point));
        }

        if (PriceForecastRequested.For(opened) is not { } wanted)
            return;
        foreach (var id in ((string[])[wanted.Stream, wanted.ModelStream]).Where(replay.IsFirst))
        {
            var stream = await replay.ReadAsync(ForecastingService.Definition, id);
            var request = stream.Facts.OfType<PriceForecastRequested>().FirstOrDefault();
            var past =
                request is not null && stream.Facts.OfType<PricesRead>().FirstOrDefault() is { } read
                    ? await PastAsync(request.Market, read, replay)
                    : null;
            foreach (var cited in stream.Of<PriceForecastMade>())
                replay.Compare("forecast", cited, () => past is null ? null : PriceForecastDay.Make(request!, past));
            foreach (var cited in stream.Of<PriceModelFitted>())
                replay.Compare("model", cited, () => past is null ? null : PriceForecastDay.Fit(request!, past));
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
            var unsummarized = new List<(LocalDate Date, long Events)>();
            foreach (var (date, events) in batch)
            {
                if (
                    events == PricesRead.Whole
                    && (await replay.ReadAsync(service, StoredPrices.StreamOf(point, date))).State<StoredPrices>().Summary
                        is { } summary
                )
                {
                    past[date].Take(summary);
                }
                else
                {
                    unsummarized.Add((date, events));
                }
            }

            await replay.PrefetchAsync(service, unsummarized.Select(day => StreamId.Of(point, day.Date)));
            foreach (var (date, events) in unsummarized)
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
