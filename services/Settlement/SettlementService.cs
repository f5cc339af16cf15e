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
            .On(
                m => PriceWatchers.StreamOf(m.PricingPoint, m.Day),
                (PriceWatchers sites, PricesWatched m) => sites.Decide(m)
            )
            .Account<MarketDayOpened>(m => m.Day, (day, m) => day.Decide(m))
            .Account<AwardPublished>(m => m.Day, (day, m) => day.Decide(m))
            .Account<AwardMissed>(m => m.Day, (day, m) => day.Decide(m))
            .Account<MeterRead>(m => m.Interval.Day, (day, m) => day.Decide(m))
            .Account<MeterRevised>(m => m.Day, (day, m) => day.Decide(m))
            .Account<StatementDue>(m => m.Day, (day, m) => day.Decide(m))
            .Account<PricesChanged>(m => m.Day, (_, _) => Decision<ISettlementEvent>.Nothing);

    private static ServiceDefinition Prices<T>(
        this ServiceDefinition service,
        Func<T, (PricingPoint Point, LocalDate Day)> key
    )
        where T : IMessage, IPriceEvent =>
        service.On<T>(
            m => [StreamId.Of(key(m).Point, key(m).Day), PriceWatchers.StreamOf(key(m).Point, key(m).Day)],
            async (m, journal) =>
            {
                var (point, day) = key(m);
                var known = (await journal.LoadAsync<PriceDay>(StreamId.Of(point, day))).Count;
                if ((await journal.DecideAsync(StreamId.Of(point, day), (PriceDay prices) => prices.Decide(m))).Count > known)
                    await journal.DecideAsync(PriceWatchers.StreamOf(point, day), (PriceWatchers sites) => sites.TellAll(day));
            }
        );

    // Whichever message comes last settles the day.
    private static ServiceDefinition Account<T>(
        this ServiceDefinition service,
        Func<T, LocalDate> dayOf,
        Func<AccountDay, T, Decision<ISettlementEvent>> decide
    )
        where T : IMessage =>
        service.On<T>(
            m => [StreamId.Of(m.Site!, dayOf(m))],
            async (m, journal) =>
            {
                var id = StreamId.Of(m.Site!, dayOf(m));
                var day = await journal.DecideAsync(id, (AccountDay account) => decide(account, m));
                if (day is not { IsDue: true, Opened: { } opened })
                    return;
                var prices = await journal.LoadAsync<PriceDay>(StreamId.Of(opened.Market.PricingPoint, opened.Day));
                await journal.DecideAsync(id, (AccountDay account) => account.Settle(prices));
            }
        );
}
