using Kilobid.Dispatch.Decisions;
using Kilobid.Hosting;
using Kilobid.Optimization;

namespace Kilobid.Dispatch;

/// <summary>Telemetry and forecasts in; the receding horizon; set-points out.</summary>
internal static class DispatchService
{
    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("dispatch", typeof(DispatchService).Assembly)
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
        service.On<T, DispatchDay>(m => StreamId.Of(m.Site!, dayOf(m)), (day, m) => decide(day, m, new(Planners.For)));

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
                journal.Apply<DispatchDay>(id, decide(day, m, new(Planners.For, earlierPlan)));
            }
        );

    private static string[] StreamsOf(string site, MarketInterval interval) =>
        interval.Index == 0
            ? [StreamId.Of(site, interval.Day), StreamId.Of(site, interval.Day.PlusDays(-1))]
            : [StreamId.Of(site, interval.Day)];
}
