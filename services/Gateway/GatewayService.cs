using Kilobid.Gateway.Decisions;
using Kilobid.Gateway.Live;
using Kilobid.Hosting;

namespace Kilobid.Gateway;

/// <summary>The only door to markets and devices. Behind it are the live ones, or a replay's simulator of both.</summary>
internal static class GatewayService
{
    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("gateway", typeof(GatewayService).Assembly)
        {
            MissedDeadline = MissedDeadline,
            ReadModels = [Roster.Model],
            Adapter = context => new GatewayAdapters(context),
        }
            .Live()
            .On<Play<VendorForecastReceived>, SiteDay>(
                m => StreamId.Of(m.Fact.Site, m.Fact.Day),
                (day, m) => day.Decide(m.Fact)
            )
            .Prices<PriceHistoryLoaded>(m => (m.PricingPoint, m.Day), (feed, m) => feed.Decide(m))
            .Prices<DayAheadPricesPublished>(m => (m.PricingPoint, m.Day), (feed, m) => feed.Decide(m))
            .Prices<DayAheadPricesMissed>(m => (m.PricingPoint, m.Day), (feed, m) => feed.Decide(m))
            .Prices<RealTimePricePublished>(m => (m.PricingPoint, m.Interval.Day), (feed, m) => feed.Decide(m))
            .On<Play<SiteHistoryLoaded>, SiteDay>(
                m => StreamId.Of(m.Fact.Site.Name, m.Fact.Day),
                (day, m) => day.Decide(m.Fact)
            )
            .On<Play<MarketDayOpened>, SiteDay>(
                m => StreamId.Of(m.Fact.Site.Name, m.Fact.Day),
                (day, m) => day.Decide(m.Fact)
            )
            .OnceOpen<BidSubmitted>(
                m => m.Day,
                (day, m, site) => day.Link is null ? day.Auction.Decide(m, site.Market) : day.Desk.Note(m)
            )
            .OnceOpen<CheckBid>(m => m.Day, (day, m, _) => day.Auction.Decide(m))
            .OnceOpen<CloseGate>(m => m.Day, (day, m, _) => day.Auction.Decide(m))
            .OnceOpen<PublishAward>(m => m.Day, (day, m, _) => day.Auction.Decide(m))
            .On<StartDelivery>(m => [StreamId.Of(m.Site, m.Day), StreamId.Of(m.Site, m.Day.PlusDays(-1))], OnStartAsync)
            .On<SetPointIssued>(m => [StreamId.Of(m.Site, m.Interval.Day)], OnSetPointAsync)
            .OnceOpen<CheckSetPoint>(m => m.Interval.Day, (day, m, _) => day.Plant.Decide(m))
            .OnceOpen<EndInterval>(m => m.Interval.Day, (day, m, site) => day.Plant.Decide(m, site, day.Day));

    private static string? MissedDeadline(object fact) =>
        fact switch
        {
            BidOverdue => "bid-overdue",
            AwardMissed => "bid-missed",
            SetPointOverdue => "set-point-overdue",
            IntervalEnded { Fallback: not null } => "set-point-missed",
            _ => null,
        };

    private static async ValueTask OnStartAsync(StartDelivery start, Journal journal)
    {
        var id = StreamId.Of(start.Site, start.Day);
        var day = await journal.LoadAsync<SiteDay>(id);
        var before = await journal.LoadAsync<SiteDay>(StreamId.Of(start.Site, start.Day.PlusDays(-1)));
        journal.Apply<SiteDay>(id, day.OnceOpen(site => day.Plant.Decide(start, site, day.Day, before.EndKwh)));
    }

    private static async ValueTask OnSetPointAsync(SetPointIssued setPoint, Journal journal)
    {
        var (id, interval) = (StreamId.Of(setPoint.Site, setPoint.Interval.Day), setPoint.Interval);
        var day = await journal.LoadAsync<SiteDay>(id);
        var price =
            day.Site is { Market.PricingPoint: var point } && SetPointSent.NeedsPrice(day.Site, setPoint)
                ? (await journal.LoadAsync<PriceFeed>(StreamId.Of(point, interval.Day))).RealTimePrice(interval.Index)
                : null;
        journal.Apply<SiteDay>(
            id,
            day.OnceOpen(site =>
                day.Link is null
                    ? day.Plant.Decide(setPoint, site, day.Day, price)
                    : day.Device.Decide(setPoint, site, day.Day, price)
            )
        );
    }

    private static ServiceDefinition Prices<T>(
        this ServiceDefinition service,
        Func<T, (PricingPoint Point, LocalDate Day)> key,
        Func<PriceFeed, T, Decision> decide
    )
        where T : IMessage =>
        service.On<Play<T>, PriceFeed>(
            m => StreamId.Of(key(m.Fact).Point, key(m.Fact).Day),
            (feed, m) => decide(feed, m.Fact)
        );

    private static ServiceDefinition OnceOpen<T>(
        this ServiceDefinition service,
        Func<T, LocalDate> dayOf,
        Func<SiteDay, T, Site, Decision> decide
    )
        where T : IMessage =>
        service.On<T, SiteDay>(
            m => StreamId.Of(m.Site!, dayOf(m)),
            (day, m) => day.OnceOpen(site => decide(day, m, site))
        );
}
