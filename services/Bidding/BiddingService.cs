using Kilobid.Bidding.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Bidding;

/// <summary>Forecasts in; the day-ahead program; bids out.</summary>
internal static class BiddingService
{
    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("bidding", typeof(BiddingService).Assembly)
            .On((BidDay day, MarketDayOpened m) => day.Decide(m, DayAheadProgram.Latest))
            .On((BidDay day, DayAheadForecastIssued m) => day.Decide(m, DayAheadProgram.Latest))
            .On((BidDay day, BidReopened m) => day.Decide(m, DayAheadProgram.Latest))
            .On<PeakTargetsSet>(m => [StreamId.Of(m)], OnTargetsAsync)
            .On<BidOverdue>(m => [StreamId.Of(m), StreamId.Of(m.Site, m.Day.PlusDays(-1))], OnOverdueAsync);

    // Only offers of capacity have a use for them.
    private static async ValueTask OnTargetsAsync(PeakTargetsSet targets, Journal journal)
    {
        if ((await journal.LoadAsync<BidDay>(StreamId.Of(targets))).Opened is { Site.HasProducts: true })
        {
            await journal.DecideAsync(
                StreamId.Of(targets.Site, targets.Day.PlusDays(1)),
                (BidDay day) => day.Decide(targets, DayAheadProgram.Latest)
            );
        }
    }

    private static async ValueTask OnOverdueAsync(BidOverdue overdue, Journal journal)
    {
        BidDay? earlier = null;
        for (var back = 1; back <= BidDay.OldestForecastDays && earlier?.Forecast is null; back++)
            earlier = await journal.LoadAsync<BidDay>(StreamId.Of(overdue.Site, overdue.Day.PlusDays(-back)));
        await journal.DecideAsync(
            StreamId.Of(overdue),
            (BidDay day) => day.Decide(overdue, earlier, DayAheadProgram.Latest)
        );
    }
}
