using Kilobid.Hosting;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Settlement;

/// <summary>Awards, prices and meter readings in; statements out.</summary>
internal static class SettlementService
{
    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("settlement", typeof(SettlementService).Assembly)
            .On<DayAheadPricesPublished, PriceDay>(m => StreamId.Of(m.PricingPoint, m.Day), (day, m) => day.Decide(m))
            .On<RealTimePricePublished, PriceDay>(
                m => StreamId.Of(m.PricingPoint, m.Interval.Day),
                (day, m) => day.Decide(m)
            )
            .On<PricesAwaited, PriceDay>(m => StreamId.Of(m.PricingPoint, m.Day), (day, m) => day.Decide(m))
            .Account<MarketDayOpened>(m => m.Day, (day, m) => day.Decide(m))
            .Account<AwardPublished>(m => m.Day, (day, m) => day.Decide(m))
            .Account<AwardMissed>(m => m.Day, (day, m) => day.Decide(m))
            .Account<MeterRead>(m => m.Interval.Day, (day, m) => day.Decide(m))
            .Account<PricesCompleted>(m => m.Day, (_, _) => Decision.Nothing);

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
                if (day is not { HasAllQuantities: true, Settled: null, Opened: { } opened })
                    return;
                var prices = await journal.LoadAsync<PriceDay>(StreamId.Of(opened.Market.PricingPoint, opened.Day));
                journal.Apply<AccountDay>(id, day.Settle(prices));
            }
        );
}
