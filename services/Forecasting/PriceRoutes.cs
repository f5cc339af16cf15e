using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;
using Decision = Kilobid.Domain.Decision<Kilobid.Domain.ILearningEvent>;

namespace Kilobid.Forecasting;

/// <summary>Which streams a location's prices go to, and what learning from them loads.</summary>
internal static class PriceRoutes
{
    public static ServiceDefinition Prices(this ServiceDefinition service) =>
        service
            .On((PriceDay day, PriceHistoryLoaded m) => day.Decide(m))
            .On((PriceDay day, DayAheadPricesPublished m) => day.Decide(m))
            .On((PriceDay day, DayAheadPricesMissed m) => day.Decide(m))
            .On<RealTimePricePublished>(OnPriceAsync)
            .On(
                m => PriceCorrections.StreamOf(m.PricingPoint, m.Day),
                (PriceCorrections day, PricesCorrected m) => day.Decide(m)
            )
            .On<PriceForecastRequested>(m => [m.Stream, m.ModelStream], OnRequestAsync)
            .On(AncillaryPriceDay.StreamOf, (AncillaryPriceDay day, AncillaryHistoryLoaded m) => day.Decide(m))
            .On(AncillaryPriceDay.StreamOf, (AncillaryPriceDay day, AncillaryPricesPublished m) => day.Decide(m))
            .On<ProductForecastsRequested>(m => m.Products.Select(m.StreamOf), OnRequestAsync);

    private static async ValueTask OnPriceAsync(RealTimePricePublished price, Journal journal)
    {
        var (point, date) = (price.PricingPoint, price.Interval.Day);
        var day = await journal.DecideAsync(StreamId.Of(point, date), (PriceDay prices) => prices.Decide(price));
        var id = StoredPrices.StreamOf(point, date);
        if (day.Summary(point) is { } summary)
            await journal.DecideAsync(id, (StoredPrices stored) => stored.Decide(summary));
    }

    private static async ValueTask OnRequestAsync(PriceForecastRequested request, Journal journal)
    {
        if ((await journal.LoadAsync<PriceForecastDay>(request.Stream)).Made is not null)
            return;
        var needsModel = (await journal.LoadAsync<ModelWeek>(request.ModelStream)).Model is null;
        var days = request.Days(needsModel);
        var source = new JournalSource(journal);
        var past = await PastLoader.ForLearningAsync(request, days, source);
        if (PriceForecastDay.Awaited(request, days, past) is { } awaited)
        {
            journal.Wait($"the prices of {awaited.Text()}");
            return;
        }

        var read = new PricesRead(
            days.Start,
            RunLengths.Pack(
                days.Select(date =>
                    past[date].HasPrices(past[date].Day.Intervals)
                        ? PricesRead.Whole
                        : journal.VersionOf(StreamId.Of(request.Market.PricingPoint, date))
                )
            )
        );
        if (needsModel && PriceForecastDay.Fit(request, past) is { } fitted)
        {
            var decision = source.Noting(CorrectionsRead.None, new Decision([request, read, fitted], [fitted]));
            await journal.DecideAsync(request.ModelStream, (ModelWeek _) => decision);
        }

        var made = new Decision([request, read, PriceForecastDay.Make(request, past)], []);
        await journal.DecideAsync(request.Stream, (PriceForecastDay _) => source.Noting(CorrectionsRead.None, made));
    }

    private static async ValueTask OnRequestAsync(ProductForecastsRequested asked, Journal journal)
    {
        var source = new JournalSource(journal);
        if (await PastLoader.UnmadeAsync(asked, source) is not { } request)
            return;
        var past = await PastLoader.ForProductsAsync(request, source);
        if (request.Awaited(past) is { } awaited)
        {
            journal.Wait($"the ancillary prices of {awaited.Text()}");
            return;
        }

        var streams = request.Days.Select(date => AncillaryPriceDay.StreamOf(request.Market.PricingPoint, date));
        var read = new PricesRead(request.Days.Start, RunLengths.Pack(streams.Select(journal.VersionOf)));
        foreach (var product in request.Products)
        {
            var made = new Decision([request with { Products = [product] }, read, request.Make(product, past)], []);
            await journal.DecideAsync(request.StreamOf(product), (ProductForecastDay _) => made);
        }
    }
}
