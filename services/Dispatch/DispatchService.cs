using Kilobid.Dispatch.Decisions;
using Kilobid.Hosting;
using Kilobid.Optimization;

namespace Kilobid.Dispatch;

/// <summary>Telemetry, forecasts and price models in; set-points and their offer curves out.</summary>
internal static class DispatchService
{
    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("dispatch", typeof(DispatchService).Assembly)
            .On<PriceModelFitted, ModelWeek>(
                m => PriceModel.StreamOf(m.PricingPoint, m.Week, m.PricesFrom),
                (week, m) => week.Decide(m)
            )
            .On<DayAheadPricesPublished, ClearedDay>(m => StreamId.Of(m.PricingPoint, m.Day), (day, m) => day.Decide(m))
            .Daily<MarketDayOpened>(m => m.Day, (day, m, aids) => day.Decide(m, aids))
            .Daily<RealTimeErrorsEstimated>(m => m.Day, (day, m, aids) => day.Decide(m, aids))
            .Daily<AwardPublished>(m => m.Day, (day, m, aids) => day.Decide(m, aids))
            .Daily<AwardMissed>(m => m.Day, (day, m, aids) => day.Decide(m, aids))
            .EachInterval<TelemetryReported>(m => m.Interval, (day, m, aids) => day.Decide(m, aids))
            .EachInterval<RealTimeForecastIssued>(m => m.Interval, (day, m, aids) => day.Decide(m, aids))
            .EachInterval<SetPointOverdue>(m => m.Interval, (day, m, aids) => day.Decide(m, aids));

    private static ServiceDefinition Daily<T>(
        this ServiceDefinition service,
        Func<T, LocalDate> dayOf,
        Func<DispatchDay, T, DispatchAids, Decision> decide
    )
        where T : IMessage =>
        service.On<T>(
            m => [StreamId.Of(m.Site!, dayOf(m))],
            async (m, journal) =>
            {
                var id = StreamId.Of(m.Site!, dayOf(m));
                var day = await journal.LoadAsync<DispatchDay>(id);
                journal.Apply<DispatchDay>(
                    id,
                    decide(day, m, new(Planners.For, null, await PricesAsync(day, journal)))
                );
            }
        );

    private static ServiceDefinition EachInterval<T>(
        this ServiceDefinition service,
        Func<T, MarketInterval> intervalOf,
        Func<DispatchDay, T, DispatchAids, Decision> decide
    )
        where T : IMessage =>
        service.On<T>(
            m => StreamsOf(m.Site!, intervalOf(m)),
            async (m, journal) =>
            {
                var date = intervalOf(m).Day;
                var id = StreamId.Of(m.Site!, date);
                var day = await journal.LoadAsync<DispatchDay>(id);
                var earlierPlan = day.LastGoodPlan is null
                    ? (await journal.LoadAsync<DispatchDay>(StreamId.Of(m.Site!, date.PlusDays(-1)))).LastGoodPlan
                    : null;
                journal.Apply<DispatchDay>(
                    id,
                    decide(day, m, new(Planners.For, earlierPlan, await PricesAsync(day, journal)))
                );
            }
        );

    private static async ValueTask<DayPrices?> PricesAsync(DispatchDay day, Journal journal) =>
        day.PriceStreams is var (model, today, tomorrow)
            ? new(
                (await journal.LoadAsync<ModelWeek>(model)).Model,
                (await journal.LoadAsync<ClearedDay>(today)).Prices,
                (await journal.LoadAsync<ClearedDay>(tomorrow)).Prices
            )
            : null;

    private static string[] StreamsOf(string site, MarketInterval interval) =>
        interval.Index == 0
            ? [StreamId.Of(site, interval.Day), StreamId.Of(site, interval.Day.PlusDays(-1))]
            : [StreamId.Of(site, interval.Day)];
}
