using Kilobid.Gateway.Adapters;
using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;
using Kilobid.Markets;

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
            .Replay()
            .On(
                m => StreamId.Of(m.Site, m.Day),
                (SiteDay day, BidSubmitted m) => day.OnceOpen(site => day.Bid.Decide(m, site.Market))
            )
            .On<SetPointIssued>(m => [StreamId.Of(m.Site, m.Interval.Day)], OnSetPointAsync);

    private static string? MissedDeadline(object fact) =>
        fact switch
        {
            BidOverdue => "bid-overdue",
            AwardMissed => "bid-missed",
            SetPointOverdue => "set-point-overdue",
            IntervalEnded { Fallback: not null } => "set-point-missed",
            _ => null,
        };

    private static async ValueTask OnSetPointAsync(SetPointIssued setPoint, Journal journal)
    {
        var (id, interval) = (StreamId.Of(setPoint.Site, setPoint.Interval.Day), setPoint.Interval);
        var price =
            (await journal.LoadAsync<SiteDay>(id)).Site is { Market.PricingPoint: var point } opened
            && Clearing.CurveToClear(opened, setPoint.Curve) is not null
                ? (await journal.LoadAsync<PriceFeed>(StreamId.Of(point, interval.Day))).RealTimePrice(interval.Index)
                : null;
        await journal.DecideAsync(id, (SiteDay day) =>
            day.OnceOpen(site =>
                day.Link is null
                    ? SimulatedDevice.Decide(day.Device, setPoint, site, day.Day, price)
                    : day.Device.Decide(setPoint, site, day.Day, price)
            )
        );
    }
}
