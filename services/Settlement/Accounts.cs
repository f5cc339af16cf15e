using Kilobid.Hosting;
using Kilobid.Markets;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Settlement;

/// <summary>
/// Settles a site's days. A tariff ties a day to its month, and a ratchet ties a month to later ones. A site's streams
/// share a partition, so all that follows from one message is committed together.
/// </summary>
internal sealed class Accounts(IJournal journal, string site)
{
    public async ValueTask SettleAsync(LocalDate date)
    {
        var day = await journal.LoadAsync<AccountDay>(StreamId.Of(site, date));
        if (day is not { IsDue: true, Opened: { } opened })
            return;
        var prices = await PricesAsync(opened);
        if (opened.Tariff is not { } tariff || (day.Settled ?? day.NextVersion(prices)) is not { } version)
        {
            await journal.DecideAsync(StreamId.Of(site, date), (AccountDay account) => account.Settle(prices));
            return;
        }

        var changed = new List<LocalDate>();
        if (day.Settled is null)
        {
            // Word of the day before's last price may be on its way. Days settle in order if they can, as a backtest's.
            if (date.PlusDays(-1) is var before && !(await LedgerAsync(before)).Ledger.Days.ContainsKey(before))
                await SettleAsync(before);
            changed = await NotePriorPeaksAsync(tariff, date, version.KnownAt);
        }

        var peaks = (await LedgerAsync(date)).Ledger.Peaks;
        await BillAsync(date);
        if ((await LedgerAsync(date)).Ledger.Peaks != peaks)
            changed.Add(date.StartOfMonth);
        if (changed.Count > 0)
            await BillAgainAsync(changed);
    }

    // A month that a day's bill does not rest on keeps its prior peaks when the settings stop listing it.
    private async Task<List<LocalDate>> NotePriorPeaksAsync(Tariff tariff, LocalDate date, Instant knownAt)
    {
        var changed = new List<LocalDate>();
        var listed = (tariff.PriorPeaks ?? []).Select(peak => peak.Month);
        foreach (var (month, before) in await LedgersAsync(LedgerMonth.MonthsOf(tariff, date).Union(listed)))
        {
            var told = new PriorPeaksNoted(date, tariff.PriorUsage(month), knownAt);
            var id = LedgerMonth.StreamOf(site, month);
            if (await journal.DecideAsync(id, (LedgerMonth one) => one.Decide(told)) != before)
                changed.Add(month);
        }

        return changed;
    }

    private async Task BillAgainAsync(List<LocalDate> changed)
    {
        var reached = changed.SelectMany(month =>
            Enumerable.Range(0, TariffRules.MostMonthsBack + 1).Select(month.PlusMonths)
        );
        foreach (var date in (await LedgersAsync(reached.Distinct())).Values.SelectMany(month => month.LastDays))
            await BillAsync(date);
    }

    private async Task BillAsync(LocalDate date)
    {
        var id = StreamId.Of(site, date);
        var opened = (await journal.LoadAsync<AccountDay>(id)).Opened!;
        var (tariff, prices) = (opened.Tariff!, await PricesAsync(opened));
        var basis = LedgerMonth.BasisOf(tariff, date, await LedgersAsync(LedgerMonth.MonthsOf(tariff, date)));
        var day = await journal.DecideAsync(id, (AccountDay account) => account.Settle(prices, basis));
        if (DayBilled.Of(opened, day.Settled) is { } billed)
            await journal.DecideAsync(LedgerMonth.StreamOf(site, date), (LedgerMonth month) => month.Decide(billed));
    }

    private ValueTask<PriceDay> PricesAsync(AccountOpened opened) =>
        journal.LoadAsync<PriceDay>(StreamId.Of(opened.Market.PricingPoint, opened.Day));

    private ValueTask<LedgerMonth> LedgerAsync(LocalDate date) =>
        journal.LoadAsync<LedgerMonth>(LedgerMonth.StreamOf(site, date));

    private async Task<SortedDictionary<LocalDate, LedgerMonth>> LedgersAsync(IEnumerable<LocalDate> months)
    {
        var (ledgers, wanted) = (new SortedDictionary<LocalDate, LedgerMonth>(), months.ToArray());
        await journal.PrefetchAsync(wanted.Select(month => LedgerMonth.StreamOf(site, month)));
        foreach (var month in wanted)
            ledgers[month] = await LedgerAsync(month);
        return ledgers;
    }
}
