using Kilobid.Forecasting;
using Kilobid.Forecasting.Decisions;

namespace Kilobid.Audit.Replays;

/// <summary>Learns again what a site's day took from its location's prices, once for all the sites that share it.</summary>
internal static class PriceForecastAudit
{
    public static async Task RemakeAsync(ForecastDay site, Replay replay)
    {
        if (site.Opened is not { } opened)
            return;
        var point = opened.Site.Market.PricingPoint;
        var summaries = StoredPrices.StreamOf(point, opened.Day);
        if (replay.IsFirst(summaries))
        {
            var day = await replay.ReadAsync(ForecastingService.Definition, StreamId.Of(point, opened.Day));
            foreach (var cited in (await replay.ReadAsync(ForecastingService.Definition, summaries)).Events)
                replay.Compare("digest", cited, () => day.State<PriceDay>().Summary(point));
        }

        if (site.ProductsRequest is { } products)
        {
            foreach (var id in products.Products.Select(products.StreamOf).Where(replay.IsFirst))
                await RemakeProductAsync(await replay.ReadAsync(ForecastingService.Definition, id), replay);
        }

        if (site.PriceRequest is not { } wanted)
            return;
        foreach (var id in ((string[])[wanted.Stream, wanted.ModelStream]).Where(replay.IsFirst))
        {
            var stream = await replay.ReadAsync(ForecastingService.Definition, id);
            var request = stream.Facts.OfType<PriceForecastRequested>().FirstOrDefault();
            var past =
                request is not null && stream.Facts.OfType<PricesRead>().FirstOrDefault() is { } read
                    ? await PastAsync(request, read, stream.Facts.OfType<CorrectionsRead>().FirstOrDefault(), replay)
                    : null;
            object? Remake(string recorded, Func<PriceForecastRequested, Past, object?> decide)
            {
                past?.Algorithms = replay.Algorithms.Forecasting.As(recorded);
                return past is null ? null : decide(request!, past);
            }

            foreach (var cited in stream.Events)
            {
                if (cited.Fact is PriceForecastMade made)
                    replay.Compare("forecast", cited, () => Remake(made.Algorithm, PriceForecastDay.Make));
                if (cited.Fact is PriceModelFitted fitted)
                    replay.Compare("model", cited, () => Remake(fitted.Algorithm, PriceForecastDay.Fit));
            }
        }
    }

    private static async Task RemakeProductAsync(RecordedStream stream, Replay replay)
    {
        var (request, past) = (stream.Facts.OfType<ProductForecastsRequested>().FirstOrDefault(), (Past?)null);
        if (request is not null && stream.Facts.OfType<PricesRead>().FirstOrDefault() is { } read)
        {
            var had = request
                .Days.Select(date => AncillaryPriceDay.StreamOf(request.Market.PricingPoint, date))
                .Zip(read.Events.Values())
                .ToDictionary();
            var streams = replay.StreamsOf(ForecastingService.Definition, id => had.GetValueOrDefault(id));
            past = await PastLoader.ForProductsAsync(request, streams);
        }

        foreach (var cited in stream.Of<ProductForecastMade>())
        {
            replay.Compare("forecast", cited, () =>
            {
                past?.Algorithms = replay.Algorithms.Forecasting.As(((ProductForecastMade)cited.Fact).Algorithm);
                return past is null ? null : request!.Make(request.Products.Single(), past);
            });
        }
    }

    // A day that was not whole had no summary yet, and only so many events.
    private static ValueTask<Past> PastAsync(
        PriceForecastRequested request,
        PricesRead read,
        CorrectionsRead? corrections,
        Replay replay
    )
    {
        var (point, had) = (request.Market.PricingPoint, new Dictionary<string, long?>());
        var days = new DateInterval(read.From, read.From.PlusDays(read.Events.Steps() - 1));
        foreach (var (date, events) in days.Zip(read.Events.Values()).Where(day => day.Second != PricesRead.Whole))
            (had[StoredPrices.StreamOf(point, date)], had[StreamId.Of(point, date)]) = (0, events);
        var streams = replay.StreamsOf(ForecastingService.Definition, id =>
            (corrections ?? CorrectionsRead.None).EventsOf(id) ?? had.GetValueOrDefault(id)
        );
        return PastLoader.ForLearningAsync(request, days, streams);
    }
}
