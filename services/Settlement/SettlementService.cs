using Kilobid.Hosting;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Settlement;

/// <summary>Awards, prices and meter readings in; statements out.</summary>
internal static class SettlementService
{
    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("settlement", typeof(SettlementService).Assembly) { ReadModels = [Statements.Model] }
            .Prices<DayAheadPricesPublished>()
            .Prices<RealTimePricePublished>()
            .Prices<PricesRevised>()
            .Prices<AncillaryPricesPublished>()
            .On(m => PriceWatchers.StreamOf(m), (PriceWatchers sites, PricesWatched m) => sites.Decide(m))
            .Account<MarketDayOpened>((day, m) => day.Decide(m))
            .Account<AwardPublished>((day, m) => day.Decide(m))
            .Account<AwardMissed>((day, m) => day.Decide(m))
            .Account<MeterRead>((day, m) => day.Decide(m))
            .Account<MeterRevised>((day, m) => day.Decide(m))
            .Account<StatementDue>((day, m) => day.Decide(m))
            .Account<PricesChanged>((_, _) => Decision<ISettlementEvent>.Nothing);

    private static ServiceDefinition Prices<T>(this ServiceDefinition service)
        where T : IDayMessage, IPriceEvent =>
        service.On<T>(
            m => [StreamId.Of(m), PriceWatchers.StreamOf(m)],
            async (m, journal) =>
            {
                var known = (await journal.LoadAsync<PriceDay>(StreamId.Of(m))).Count;
                if ((await journal.DecideAsync(StreamId.Of(m), (PriceDay prices) => prices.Decide(m))).Count > known)
                    await journal.DecideAsync(PriceWatchers.StreamOf(m), (PriceWatchers sites) => sites.TellAll(m.Day));
            }
        );

    // Whichever message comes last settles the day.
    private static ServiceDefinition Account<T>(
        this ServiceDefinition service,
        Func<AccountDay, T, Decision<ISettlementEvent>> decide
    )
        where T : IDayMessage =>
        service.On<T>(async (m, journal) =>
        {
            if ((await journal.DecideAsync(StreamId.Of(m), (AccountDay account) => decide(account, m))).IsDue)
                await new Accounts(journal, m.Site!).SettleAsync(m.Day);
        });
}
