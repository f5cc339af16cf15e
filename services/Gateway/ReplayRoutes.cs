using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Gateway;

/// <summary>Which streams each command of a replay loads.</summary>
internal static class ReplayRoutes
{
    public static ServiceDefinition Replay(this ServiceDefinition service) =>
        service
            .Play((PriceFeed feed, PriceHistoryLoaded m) => feed.Decide(m))
            .Play((PriceFeed feed, DayAheadPricesPublished m) => feed.Decide(m))
            .Play((PriceFeed feed, DayAheadPricesMissed m) => feed.Decide(m))
            .Play((PriceFeed feed, RealTimePricePublished m) => feed.Decide(m))
            .Play((PriceFeed feed, AncillaryHistoryLoaded m) => feed.Decide(m))
            .Play((PriceFeed feed, AncillaryPricesPublished m) => feed.Decide(m))
            .Play((SiteDay day, VendorForecastReceived m) => day.Decide(m))
            .Play((SiteDay day, SiteHistoryLoaded m) => day.Decide(m))
            .Play((SiteDay day, MarketDayOpened m) => day.Decide(m))
            .On<CheckBid>(OnBidTickAsync)
            .On<CloseGate>(OnBidTickAsync)
            .On<PublishAward>(OnBidTickAsync)
            .On<StartDelivery>(m => [StreamId.Of(m), StreamId.Of(m.Site, m.Day.PlusDays(-1))], OnStartAsync)
            .On(
                (SiteDay day, CheckSetPoint m) =>
                    day.OnceOpen(site => SimulatedDevice.Decide(day.Device, m, site, day.Day))
            )
            .On(
                (SiteDay day, EndInterval m) =>
                    day.OnceOpen(site => SimulatedDevice.Decide(day.Device, m, site, day.Day))
            );

    private static async ValueTask OnBidTickAsync(IBidTick tick, Journal journal)
    {
        var id = StreamId.Of(tick);
        var prices = (await journal.LoadAsync<SiteDay>(id)).Site is { } site
            ? await journal.LoadAsync<PriceFeed>(StreamId.Of(site.Market.PricingPoint, tick.Day))
            : new();
        var after = await journal.DecideAsync(id, (SiteDay day) => day.TickReplayedBid(tick.Now, prices));

        // No later tick would come for price steps whose prices are still on their way.
        if (tick is PublishAward && after.Bid.History is { Award: null, IsAwardMissed: false })
            journal.Wait("the prices that clear its bid");
    }

    private static async ValueTask OnStartAsync(StartDelivery start, Journal journal)
    {
        var before = await journal.LoadAsync<SiteDay>(StreamId.Of(start.Site, start.Day.PlusDays(-1)));
        await journal.DecideAsync(StreamId.Of(start), (SiteDay day) =>
            day.OnceOpen(site => SimulatedDevice.Decide(day.Device, start, site, day.Day, before))
        );
    }

    private static ServiceDefinition Play<T, TState, TEvent>(
        this ServiceDefinition service,
        Func<TState, T, Decision<TEvent>> decide
    )
        where T : IDayMessage
        where TState : IStreamState<TState, TEvent>, new()
        where TEvent : class =>
        service.On(m => StreamId.Of(m.Fact), (TState state, Play<T> m) => decide(state, m.Fact));
}
