using System.Runtime.CompilerServices;
using Kilobid.Hosting;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Settlement;

/// <summary>Reads statements from Settlement's store.</summary>
internal sealed class StatementReader(EventStore store)
{
    /// <summary>The events behind those of a site's days that were opened, in order.</summary>
    public async IAsyncEnumerable<AccountHistory> HistoriesAsync(
        string site,
        IEnumerable<LocalDate> days,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        foreach (var ids in days.Select(day => StreamId.Of(site, day)).Chunk(32))
        {
            var events = await store.ReadAsync(ids, cancel);
            var opened = ids.Select(id => (Account: events[id].ToArray(), Prices: AccountHistory.PricesOf(events[id])))
                .Where(day => day.Prices is not null)
                .ToArray();
            var prices = await store.ReadAsync(opened.Select(day => day.Prices!), cancel);
            foreach (var day in opened)
                yield return new(day.Account, [.. prices[day.Prices!]]);
        }
    }

    /// <summary>Every version that has been issued for some sites' days, in the order of the days and then its own.</summary>
    public async Task<List<DaySettled>> VersionsAsync(
        IEnumerable<(string Site, LocalDate Day)> days,
        CancellationToken cancel
    )
    {
        var versions = new List<DaySettled>();
        foreach (var ids in days.Select(day => StreamId.Of(day.Site, day.Day)).Chunk(1000))
        {
            var found = await Statements.Model.ReadAsync<DaySettled>(store, ids, cancel);
            versions.AddRange(ids.SelectMany(id => found[id].OrderBy(version => version.Version)));
        }
        return versions;
    }

    /// <summary>Each day's last version by an instant or, where there is none, what was known then.</summary>
    public async Task<List<DaySettled>> SummariesAsync(
        string site,
        IReadOnlyCollection<LocalDate> days,
        Instant asOf,
        CancellationToken cancel
    )
    {
        var summaries = (await VersionsAsync(days.Select(day => (site, day)), cancel))
            .Where(version => version.KnownAt <= asOf)
            .GroupBy(version => version.Day, (_, versions) => versions.Last())
            .ToList();
        await foreach (
            var history in HistoriesAsync(site, [.. days.Except(summaries.Select(version => version.Day))], cancel)
        )
        {
            summaries.Add(history.At(asOf).Summary);
        }

        return [.. summaries.OrderBy(summary => summary.Day)];
    }

    /// <summary>Every site and day of which anything is stored, in order.</summary>
    public async Task<List<(string Site, LocalDate Day)>> ListAsync(string? site, CancellationToken cancel) =>
        [
            .. from id in await store.ListAsync(site is null ? "" : $"{site}/", cancel)
            where !StreamId.IsPrices(id) && StreamId.DayOf(id) is not null
            select (StreamId.SiteOf(id)!, StreamId.DayOf(id)!.Value),
        ];
}
