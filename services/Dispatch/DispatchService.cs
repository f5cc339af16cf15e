using Kilobid.Dispatch.Decisions;
using Kilobid.Hosting;
using Kilobid.Optimization;

namespace Kilobid.Dispatch;

/// <summary>Telemetry, forecasts and price models in; set-points and their offer curves out.</summary>
internal static class DispatchService
{
    private delegate Decision<IDispatchEvent> Rule<in T>(DispatchDay day, T message, DispatchAids aids);

    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("dispatch", typeof(DispatchService).Assembly)
            .On(
                m => PriceModel.StreamOf(m.PricingPoint, m.Week, m.PricesFrom),
                (ModelWeek week, PriceModelFitted m) => week.Decide(m)
            )
            .On(m => StreamId.Of(m.PricingPoint, m.Day), (ClearedDay day, DayAheadPricesPublished m) => day.Decide(m))
            .Daily<MarketDayOpened>(m => m.Day, (day, m, aids) => day.Decide(m, aids))
            .Daily<RealTimeErrorsEstimated>(m => m.Day, (day, m, aids) => day.Decide(m, aids))
            .Daily<AwardPublished>(m => m.Day, (day, m, aids) => day.Decide(m, aids))
            .Daily<AwardMissed>(m => m.Day, (day, m, aids) => day.Decide(m, aids))
            .EachInterval<TelemetryReported>(m => m.Interval, (day, m, aids) => day.Decide(m, aids))
            .EachInterval<RealTimeForecastIssued>(m => m.Interval, (day, m, aids) => day.Decide(m, aids))
            .EachInterval<SetPointOverdue>(m => m.Interval, (day, m, aids) => day.Decide(m, aids));

    private static ServiceDefinition Daily<T>(this ServiceDefinition service, Func<T, LocalDate> dayOf, Rule<T> rule)
        where T : IMessage =>
        service.On<T>(m => [StreamId.Of(m.Site!, dayOf(m))], (m, journal) => DecideAsync(m, dayOf(m), rule, journal));

    private static ServiceDefinition EachInterval<T>(
        this ServiceDefinition service,
        Func<T, MarketInterval> intervalOf,
        Rule<T> rule
    )
        where T : IMessage =>
        service.On<T>(
            m => StreamsOf(m.Site!, intervalOf(m)),
            (m, journal) => DecideAsync(m, intervalOf(m).Day, rule, journal, mayCarryOn: true)
        );

    private static async ValueTask DecideAsync<T>(T m, LocalDate date, Rule<T> rule, Journal journal, bool mayCarryOn = false)
        where T : IMessage
    {
        var id = StreamId.Of(m.Site!, date);
        var day = await journal.LoadAsync<DispatchDay>(id);
        var earlierPlan =
            mayCarryOn && day.LastGoodPlan is null
                ? (await journal.LoadAsync<DispatchDay>(StreamId.Of(m.Site!, date.PlusDays(-1)))).LastGoodPlan
                : null;
        var aids = new DispatchAids(Planners.For, earlierPlan, await day.PricesAsync(journal));
        await journal.DecideAsync(id, (DispatchDay state) => rule(state, m, aids));
    }

    public static async ValueTask<DayPrices?> PricesAsync(this DispatchDay day, IStreams streams) =>
        day.PriceStreams is var (model, today, tomorrow)
            ? new(
                (await streams.LoadAsync<ModelWeek>(model)).Model,
                (await streams.LoadAsync<ClearedDay>(today)).Prices,
                (await streams.LoadAsync<ClearedDay>(tomorrow)).Prices
            )
            : null;

    private static string[] StreamsOf(string site, MarketInterval interval) =>
        interval.Index == 0
            ? [StreamId.Of(site, interval.Day), StreamId.Of(site, interval.Day.PlusDays(-1))]
            : [StreamId.Of(site, interval.Day)];
}
