using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Forecasting;

/// <summary>Which streams a location's prices go to, and what learning from them loads.</summary>
internal static class PriceRoutes
{
    public static ServiceDefinition Prices(this ServiceDefinition service) =>
        service
            .On<PriceHistoryLoaded, PriceDay>(m => StreamId.Of(m.PricingPoint, m.Day), (day, m) => day.Decide(m))
            .On<DayAheadPricesPublished, PriceDay>(m => StreamId.Of(m.PricingPoint, m.Day), (day, m) => day.Decide(m))
            .On<DayAheadPricesMissed, PriceDay>(m => StreamId.Of(m.PricingPoint, m.Day), (day, m) => day.Decide(m))
            .On<RealTimePricePublished>(m => [StreamId.Of(m.PricingPoint, m.Interval.Day)], OnPriceAsync)
            .On<PriceForecastRequested>(m => [m.Stream, m.ModelStream], OnRequestAsync);

    private static async ValueTask OnPriceAsync(RealTimePricePublished price, Journal journal)
    {
        var (point, date) = (price.PricingPoint, price.Interval.Day);
        var id = StreamId.Of(point, date);
        var day = journal.Apply<PriceDay>(id, (await journal.LoadAsync<PriceDay>(id)).Decide(price));
        if (day.Summary(point) is { } summary)
        {
            var stored = await journal.LoadAsync<StoredPrices>(StoredPrices.StreamOf(point, date));
            journal.Apply<StoredPrices>(
                StoredPrices.StreamOf(point, date),
                Decision.RecordIf(stored.Summary is null, summary)
            );
        }
    }

    private static async ValueTask OnRequestAsync(PriceForecastRequested request, Journal journal)
    {
        if ((await journal.LoadAsync<PriceForecastDay>(request.Stream)).Made is not null)
            return;
        var needsModel = (await journal.LoadAsync<ModelWeek>(request.ModelStream)).Model is null;
        var days = request.Days(needsModel);
        var past = await PastLoader.ForLearningAsync(request.Market, days, new JournalSource(journal));
        if (PriceForecastDay.Awaited(request, days, past) is { } awaited)
        {
            journal.Apply<PriceForecastDay>(request.Stream, Decision.Wait($"the prices of {awaited.Text()}"));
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
            journal.Apply<ModelWeek>(request.ModelStream, new([request, read, fitted], [fitted]));
        journal.Apply<PriceForecastDay>(request.Stream, new([request, read, PriceForecastDay.Make(request, past)], []));
    }
}
