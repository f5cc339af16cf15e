using Kilobid.Dispatch;
using Kilobid.Dispatch.Decisions;
using Kilobid.Settlement;

namespace Kilobid.Audit.Replays;

/// <summary>Follows the peaks and cycles that Dispatch took from day to day back to the meter.</summary>
internal static class UsageAudit
{
    public static async Task RemakeAsync(string site, LocalDate day, Replay replay)
    {
        var id = StreamId.Of(site, day);
        var dispatch = await replay.ReadAsync(DispatchService.Definition, id);
        if (dispatch.Facts.OfType<MarketDayOpened>().FirstOrDefault() is not { Site.CarriesUsage: true } opened)
            return;
        var usage = await replay.ReadAsync(DispatchService.Definition, UsageHistory.StreamOf(site));
        foreach (var cited in dispatch.Of<UsageCarried>())
        {
            var known = usage.Facts.Take(((UsageCarried)cited.Fact).UsageEvents);
            replay.Compare("usage", cited, () => new UsageHistory().FoldAll(known).Before(opened.Site, day));
        }

        var statements = (await replay.ReadAsync(SettlementService.Definition, id)).Of<DaySettled>();
        foreach (var cited in usage.Of<DayUsed>(used => used.Day == day))
        {
            var used = (DayUsed)cited.Fact;
            if (used.Version == 0)
            {
                var known = dispatch.Facts.Take((int)used.DayEvents);
                replay.Compare(
                    "usage",
                    cited,
                    () =>
                        new DispatchDay().FoldAll(known) is { Site: not null } then
                            ? then.Meter.Used(used.Last, used.DayEvents)
                            : null
                );
            }
            else if (statements.FirstOrDefault(one => ((DaySettled)one.Fact).Version == used.Version) is { } statement)
            {
                replay.CompareCopy(cited, used.Usage, [(statement, ((DaySettled)statement.Fact).Tariff?.Usage)]);
            }
        }
    }
}
