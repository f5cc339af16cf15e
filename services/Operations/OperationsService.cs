using Kilobid.Hosting;
using Kilobid.Operations.Decisions;

namespace Kilobid.Operations;

/// <summary>The HTTP API and the console. It keeps its own copy of what it shows; what comes every interval only passes through its feed.</summary>
internal static class OperationsService
{
    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("operations", typeof(OperationsService).Assembly)
        {
            ReadModels = [Roster.Model, AlertHistory.Model],
            ServesApi = true,
            Adapter = context => ActivatorUtilities.CreateInstance<OperationsAdapter>(context.Services),
        }
            .Kept(m => LiveSite.StreamOf(m.Site.Name), (LiveSite site, SiteConfigured m) => site.Decide(m))
            .Kept(m => LiveSite.StreamOf(m.Site), (LiveSite site, OperatorActed m) => site.Decide(m))
            .Kept(m => LiveSite.StreamOf(m.Site), (LiveSite site, AlertChanged m) => site.Decide(m))
            .OfDay<DayAheadForecastIssued>(m => m.Day)
            .On(m => StreamId.Of(m.Site, m.Day), (DayRecord day, HistoryUploaded m) => day.Decide(m))
            .On(m => StreamId.Of(m.Site.Name, m.Day), (DayRecord day, MarketDayOpened m) => day.Decide(m))
            .On(
                m => StreamId.Of(m.PricingPoint, m.Day),
                (UploadedPrices day, PriceHistoryUploaded m) => day.Decide(m)
            )
            .On(m => KeptDay.StreamOf(m.Site, m.Day), (KeptDay day, DayKept m) => day.Decide(m))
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
        where T : IMessage, IOperationsEvent =>
        service.Kept(m => StreamId.Of(m.Site!, dayOf(m)), (DayRecord day, T m) => day.Decide(m));

    private static ServiceDefinition Kept<T, TState, TEvent>(
        this ServiceDefinition service,
        Func<T, string> stream,
        Func<TState, T, Decision<TEvent>> decide
    )
        where T : IMessage
        where TState : IStreamState<TState, TEvent>, new()
        where TEvent : class =>
        service.On<T>(
            m => [stream(m)],
            async (m, journal) =>
            {
                await journal.DecideAsync(stream(m), (TState state) => decide(state, m));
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
