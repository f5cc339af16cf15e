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
            .On<PriceForecastRequested>(m => [m.Stream, m.ModelStream], OnRequestAsync);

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
}
