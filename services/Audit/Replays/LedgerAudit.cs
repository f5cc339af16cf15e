using Kilobid.Markets;
using Kilobid.Settlement;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Audit.Replays;

/// <summary>
/// A tariff line is replayed from the basis in its day's stream. This holds that basis against the months' ledgers, and
/// what the ledgers say of the day against the day's own stream.
/// </summary>
internal static class LedgerAudit
{
    private const string Kind = "ledger-record";

    public static async Task CheckAsync(RecordedStream account, Replay replay)
    {
        if (account.Facts.OfType<AccountOpened>().FirstOrDefault() is not { Tariff: { } tariff, Day: var day } opened)
            return;
        var (months, ledgers) = (LedgerMonth.MonthsOf(tariff, day), new Dictionary<LocalDate, RecordedStream>());
        foreach (var month in months.Union((tariff.PriorPeaks ?? []).Select(peak => peak.Month)))
        {
            var id = LedgerMonth.StreamOf(opened.Site, month);
            ledgers[month] = await replay.ReadAsync(SettlementService.Definition, id);
            foreach (var told in ledgers[month].Of<PriorPeaksNoted>(one => one.Day == day))
                replay.Compare(Kind, told, () => (PriorPeaksNoted)told.Fact with { Peaks = tariff.PriorUsage(month) });
        }

        foreach (var cited in account.Of<TariffBasisNoted>())
        {
            var read = ((TariffBasisNoted)cited.Fact).Ledgers;
            LedgerMonth AsRead(LocalDate month) =>
                new LedgerMonth().FoldAll(
                    ledgers[month].Facts.Take(read.FirstOrDefault(one => one.Month == month).Events)
                );
            replay.Compare(Kind, cited, () => LedgerMonth.BasisOf(tariff, day, months.ToDictionary(m => m, AsRead)));
        }

        var versions = account.Facts.OfType<DaySettled>().ToArray();
        var entries = ledgers[day.StartOfMonth].Of<DayBilled>(one => one.Day == day).ToArray();
        foreach (var entry in entries)
        {
            var version = Array.Find(versions, one => one.Version == ((DayBilled)entry.Fact).Version);
            replay.Compare(Kind, entry, () => DayBilled.Of(opened, version));
        }

        if (account.Of<DaySettled>().LastOrDefault() is { } last)
        {
            var billed = (entries.LastOrDefault()?.Fact as DayBilled)?.Billed;
            replay.Compare(Kind, last, () => versions[^1] with { Tariff = billed });
        }
    }
}
