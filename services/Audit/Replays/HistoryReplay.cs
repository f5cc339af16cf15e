using Kilobid.Audit.History;
using Kilobid.Bidding;
using Kilobid.Dispatch;
using Kilobid.Forecasting;
using Kilobid.Hosting;
using Kilobid.Optimization;
using Kilobid.Settlement;

namespace Kilobid.Audit.Replays;

/// <summary>Has each service make its decisions again, a site and a day at a time, and checks what passed between them.</summary>
internal sealed class HistoryReplay(Replay replay)
{
    public Replay Replay => replay;

    /// <summary>What each charge comes to over all days, from all their facts.</summary>
    public OrderedDictionary<string, Usd> Totals { get; } =
        new() { [ChargeLine.DayAhead] = default, [ChargeLine.RealTime] = default };

    /// <summary>Each site and day that any service has a stream for, in order. An export's supporting days are left out.</summary>
    public static async Task<(string Site, LocalDate Day)[]> DaysAsync(IHistory history, CancellationToken cancel)
    {
        var (days, scope) = (
            new HashSet<(string Site, LocalDate Day)>(),
            (history as Archive)?.Scope ?? Scope.Everything
        );
        foreach (var service in Schemas.All)
        {
            foreach (var stream in (await history.ListAsync(service, cancel)).Keys.Where(scope.Holds))
            {
                if (StreamId.SiteOf(stream) is { } site && StreamId.DayOf(stream) is { } day)
                    days.Add((site, day));
            }
        }
        return [.. days.OrderBy(one => one.Site, StringComparer.Ordinal).ThenBy(one => one.Day)];
    }

    public async Task RunAsync((string Site, LocalDate Day)[] days, Action<long, long> progress)
    {
        // What sites share belongs to a day or to a week, so a month of whole weeks is replayed by itself.
        var months = days.GroupBy(one => PriceModel.WeekOf(one.Day).ToYearMonth()).OrderBy(one => one.Key).ToArray();
        var (parts, done) = (new HistoryReplay[months.Length], 0);
        await replay.InPartsAsync(months.Length, (index, part) =>
            (parts[index] = new(part)).RemakeAsync(months[index], () =>
                progress(Interlocked.Increment(ref done), days.Length)
            )
        );
        foreach (var (charge, amount) in parts.SelectMany(part => part.Totals))
            Totals[charge] = Totals.GetValueOrDefault(charge) + amount;
    }

    private async Task RemakeAsync(IEnumerable<(string Site, LocalDate Day)> days, Action dayDone)
    {
        // Shared tables hold one day of a location at a time, and other months are at other days.
        var (tables, handovers) = (new WorthTables(0), new Handovers(replay));
        (string, Func<string, LocalDate, Replay, Task>)[] audits =
        [
            (ForecastingService.Definition.Name, ForecastingAudit.RemakeAsync),
            (BiddingService.Definition.Name, BiddingAudit.RemakeAsync),
            (DispatchService.Definition.Name, (site, day, _) => DispatchAudit.RemakeAsync(site, day, replay, tables)),
            (DispatchService.Definition.Name, UsageAudit.RemakeAsync),
            (SettlementService.Definition.Name, SettleAsync),
            ("all", (site, day, _) => handovers.CheckAsync(site, day)),
        ];
        foreach (var (site, day) in days)
        {
            foreach (var (service, audit) in audits)
            {
                try
                {
                    await audit(site, day, replay);
                }
                catch (Exception e)
                    when (e is not (OperationCanceledException or IOException or System.Data.Common.DbException)
                        && !StoreFaults.IsPassing(e)
                    )
                {
                    // Events that no service could have written, such as an interval outside its day.
                    replay.Differences.Add(
                        new(
                            service,
                            StreamId.Of(site, day),
                            null,
                            "unreadable",
                            $"The day cannot be replayed: {e.Message}"
                        )
                    );
                }
            }
            dayDone();
        }
    }

    private async Task SettleAsync(string site, LocalDate day, Replay _)
    {
        foreach (var line in (await SettlementAudit.RemakeAsync(site, day, replay))?.Lines ?? [])
            Totals[line.Charge] = Totals.GetValueOrDefault(line.Charge) + line.AmountUsd;
    }
}
