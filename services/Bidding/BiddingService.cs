using Kilobid.Bidding.Decisions;
using Kilobid.Hosting;
using Kilobid.Optimization;

namespace Kilobid.Bidding;

/// <summary>Forecasts in; the day-ahead program; bids out.</summary>
internal static class BiddingService
{
    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("bidding", typeof(BiddingService).Assembly)
            .On<MarketDayOpened, BidDay>(m => StreamId.Of(m.Site.Name, m.Day), (day, m) => day.Decide(m, Planners.For))
            .On<DayAheadForecastIssued, BidDay>(
                m => StreamId.Of(m.Site, m.Day),
                (day, m) => day.Decide(m, Planners.For)
            )
            .On<BidOverdue>(m => [StreamId.Of(m.Site, m.Day), StreamId.Of(m.Site, m.Day.PlusDays(-1))], OnOverdueAsync);

    private static async ValueTask OnOverdueAsync(BidOverdue overdue, Journal journal)
    {
        var id = StreamId.Of(overdue.Site, overdue.Day);
        var day = await journal.LoadAsync<BidDay>(id);
        BidDay? earlier = null;
        for (var back = 1; back <= BidDay.OldestForecastDays && earlier?.Forecast is null; back++)
            earlier = await journal.LoadAsync<BidDay>(StreamId.Of(overdue.Site, overdue.Day.PlusDays(-back)));
        journal.Apply<BidDay>(id, day.Decide(overdue, earlier, Planners.For));
    }
}
