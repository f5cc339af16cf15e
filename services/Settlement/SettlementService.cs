using Kilobid.Hosting;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Settlement;

/// <summary>Awards, prices and meter readings in; statements out.</summary>
internal static class SettlementService
{
    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("settlement", typeof(SettlementService).Assembly) { ReadModels = [Statements.Model] }
            .Prices<DayAheadPricesPublished>(m => (m.PricingPoint, m.Day))
            .Prices<RealTimePricePublished>(m => (m.PricingPoint, m.Interval.Day))
            .Prices<PricesRevised>(m => (m.PricingPoint, m.Day))
            .On<PricesWatched, PriceWatchers>(
                m => PriceWatchers.StreamOf(m.PricingPoint, m.Day),
                (sites, m) => sites.Decide(m)
            )
            .Account<MarketDayOpened>(m => m.Day, (day, m) => day.Decide(m))
            .Account<AwardPublished>(m => m.Day, (day, m) => day.Decide(m))
            .Account<AwardMissed>(m => m.Day, (day, m) => day.Decide(m))
            .Account<MeterRead>(m => m.Interval.Day, (day, m) => day.Decide(m))
            .Account<MeterRevised>(m => m.Day, (day, m) => day.Decide(m))
            .Account<StatementDue>(m => m.Day, (day, m) => day.Decide(m))
            .Account<PricesChanged>(m => m.Day, (_, _) => Decision.Nothing);

    private static ServiceDefinition Prices<T>(
        this ServiceDefinition service,
        Func<T, (PricingPoint Point, LocalDate Day)> key
    )
        where T : IMessage =>
        service.On<T>(
            m => [StreamId.Of(key(m).Point, key(m).Day), PriceWatchers.StreamOf(key(m).Point, key(m).Day)],
            async (m, journal) =>
            {
                var (point, day) = key(m);
                var (id, watchers) = (StreamId.Of(point, day), PriceWatchers.StreamOf(point, day));
                var decision = (await journal.LoadAsync<PriceDay>(id)).Decide(m);
                journal.Apply<PriceDay>(id, decision);
                if (!decision.Events.IsEmpty)
                {
                    journal.Apply<PriceWatchers>(
                        watchers,
                        (await journal.LoadAsync<PriceWatchers>(watchers)).TellAll(day)
                    );
                }
            }
        );

    // Whichever message comes last settles the day.
    private static ServiceDefinition Account<T>(
        this ServiceDefinition service,
        Func<T, LocalDate> dayOf,
        Func<AccountDay, T, Decision> decide
    )
        where T : IMessage =>
        service.On<T>(
            m => [StreamId.Of(m.Site!, dayOf(m))],
            async (m, journal) =>
            {
                var id = StreamId.Of(m.Site!, dayOf(m));
                var day = journal.Apply<AccountDay>(id, decide(await journal.LoadAsync<AccountDay>(id), m));
                if (day is not { IsDue: true, Opened: { } opened })
                    return;
                var prices = await journal.LoadAsync<PriceDay>(StreamId.Of(opened.Market.PricingPoint, opened.Day));
                journal.Apply<AccountDay>(id, day.Settle(prices));
            }
        );
}
