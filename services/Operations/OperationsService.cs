using Kilobid.Hosting;
using Kilobid.Operations.Decisions;

namespace Kilobid.Operations;

/// <summary>The HTTP API and the console. It keeps its own copy of what it shows; what comes every interval only passes through its feed.</summary>
internal static class OperationsService
{
    public static ReadModel Alerts { get; } =
        new("alerts", typeof(AlertChanged), "data ->> 'kind' as kind, (data ->> 'knownAt')::timestamptz as known_at");

    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("operations", typeof(OperationsService).Assembly)
        {
            ReadModels = [Roster.Model, Alerts],
            ServesApi = true,
            Adapter = context => ActivatorUtilities.CreateInstance<OperationsAdapter>(context.Services),
        }
            .Kept<SiteConfigured, LiveSite>(m => LiveSite.StreamOf(m.Site.Name), (site, m) => site.Decide(m))
            .Kept<OperatorActed, LiveSite>(m => LiveSite.StreamOf(m.Site), (site, m) => site.Decide(m))
            .Kept<AlertChanged, LiveSite>(m => LiveSite.StreamOf(m.Site), (site, m) => site.Decide(m))
            .OfDay<DayAheadForecastIssued>(m => m.Day)
            .On<HistoryUploaded, DayRecord>(m => StreamId.Of(m.Site, m.Day), (day, m) => day.Decide(m))
            .On<MarketDayOpened, DayRecord>(m => StreamId.Of(m.Site.Name, m.Day), (day, m) => day.Decide(m))
            .On<PriceHistoryUploaded, UploadedPrices>(
                m => StreamId.Of(m.PricingPoint, m.Day),
                (day, m) => day.Decide(m)
            )
            .On<DayKept, KeptDay>(m => KeptDay.StreamOf(m.Site, m.Day), (day, m) => day.Decide(m))
            .OfDay<BidSubmitted>(m => m.Day)
            .OfDay<BidAmended>(m => m.Day)
            .OfDay<BidApproved>(m => m.Day)
            .OfDay<BidOffered>(m => m.Day)
            .OfDay<OfferAnswered>(m => m.Day)
            .OfDay<AwardPublished>(m => m.Day)
            .OfDay<AwardMissed>(m => m.Day)
            .OfDay<DaySettled>(m => m.Day)
            .Shown<DeviceSetPoint>(m => m.Site)
            .Shown<IntervalMeasured>(m => m.Site)
            .Shown<SetPointIssued>(m => StreamId.Of(m.Site, m.Interval.Day))
            .Shown<MeterRead>(m => StreamId.Of(m.Site, m.Interval.Day))
            .Shown<MeterRevised>(m => StreamId.Of(m.Site, m.Day))
            .Shown<DayAheadPricesPublished>(m => StreamId.Of(m.PricingPoint, m.Day))
            .Shown<RealTimePricePublished>(m => StreamId.Of(m.PricingPoint, m.Interval.Day))
            .Shown<PricesRevised>(m => StreamId.Of(m.PricingPoint, m.Day));

    private static ServiceDefinition OfDay<T>(this ServiceDefinition service, Func<T, LocalDate> dayOf)
        where T : IMessage =>
        service.Kept<T, DayRecord>(m => StreamId.Of(m.Site!, dayOf(m)), (day, m) => day.Decide(m));

    private static ServiceDefinition Kept<T, TState>(
        this ServiceDefinition service,
        Func<T, string> stream,
        Func<TState, T, Decision> decide
    )
        where T : IMessage
        where TState : IStreamState<TState>, new() =>
        service.On<T>(
            m => [stream(m)],
            async (m, journal) =>
            {
                journal.Apply<TState>(stream(m), decide(await journal.LoadAsync<TState>(stream(m)), m));
                journal.Show(m.Site!, m);
            }
        );

    private static ServiceDefinition Shown<T>(this ServiceDefinition service, Func<T, string> subject)
        where T : IMessage =>
        service.On<T>(
            _ => [],
            (m, journal) =>
            {
                journal.Show(subject(m), m);
                return ValueTask.CompletedTask;
            }
        );
}
