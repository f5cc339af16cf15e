using System.Runtime.CompilerServices;
using Kilobid.Hosting;
using Kilobid.Settlement.Decisions;
using NodaTime.Text;

namespace Kilobid.Settlement;

/// <summary>Works statements out afresh from Settlement's events.</summary>
internal sealed class StatementReader(EventStore store)
{
    /// <summary>The days of a period that can be settled, in order.</summary>
    public async IAsyncEnumerable<TwoSettlement> ReplayAsync(
        string site,
        DateInterval period,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        foreach (var dates in period.Chunk(32))
        {
            var events = await store.ReadAsync(dates.Select(date => StreamId.Of(site, date)), cancel);
            var days = dates
                .Select(date => new AccountDay().FoldAll(events[StreamId.Of(site, date)]))
                .Where(day => day.HasAllQuantities)
                .Select(day => (Account: day, Prices: StreamId.Of(day.Opened!.Market.PricingPoint, day.Opened.Day)))
                .ToArray();
            var prices = await store.ReadAsync(days.Select(day => day.Prices), cancel);
            foreach (var day in days)
            {
                if (day.Account.Replay(new PriceDay().FoldAll(prices[day.Prices])) is { } settlement)
                    yield return settlement;
            }
        }
    }

    /// <summary>Which of some sites' days have been settled.</summary>
    public async Task<List<DaySettled>> SettledAsync(
        IEnumerable<(string Site, LocalDate Day)> days,
        CancellationToken cancel
    )
    {
        var settled = new List<DaySettled>();
        foreach (var ids in days.Select(day => StreamId.Of(day.Site, day.Day)).Chunk(1000))
            settled.AddRange((await store.ReadAsync<DaySettled>(ids, cancel)).SelectMany(stream => stream));
        return settled;
    }

    /// <summary>Every site and day that has been opened, in order.</summary>
    public async Task<List<(string Site, LocalDate Day)>> ListAsync(string? site, CancellationToken cancel) =>
        [
            .. from id in await store.ListAsync(site is null ? "" : $"{site}/", cancel)
            where !StreamId.IsPrices(id)
            let parts = id.Split('/')
            select (parts[0], LocalDatePattern.Iso.Parse(parts[^1]).Value),
        ];
}
