using Kilobid.Bidding;
using Kilobid.Cli.Deployments;
using Kilobid.Dispatch;
using Kilobid.Forecasting;
using Kilobid.Hosting;
using Kilobid.Hosting.Audit;
using Kilobid.Settlement;

namespace Kilobid.Cli.Auditing;

/// <summary>Has each service make its decisions again, a site and a day at a time, and checks what passed between them.</summary>
internal sealed class HistoryReplay(Replay replay)
{
    private readonly Handovers _handovers = new(replay);

    public Replay Replay => replay;

    /// <summary>Of every day, from all its facts; as is the next.</summary>
    public Usd DayAheadUsd { get; private set; }
    public Usd RealTimeUsd { get; private set; }

    /// <summary>Each site and day that any service has a stream for, in order. An export's supporting days are left out.</summary>
    public static async Task<(string Site, LocalDate Day)[]> DaysAsync(IHistory history, CancellationToken cancel)
    {
        var (days, scope) = (
            new HashSet<(string Site, LocalDate Day)>(),
            (history as Archive)?.Scope ?? Scope.Everything
        );
        foreach (var service in Stores.All)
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
        (string, Func<string, LocalDate, Replay, Task>)[] audits =
        [
            (ForecastingService.Definition.Name, ForecastingAudit.RemakeAsync),
            (BiddingService.Definition.Name, BiddingAudit.RemakeAsync),
            (DispatchService.Definition.Name, DispatchAudit.RemakeAsync),
            (SettlementService.Definition.Name, SettleAsync),
            ("all", (site, day, _) => _handovers.CheckAsync(site, day)),
        ];
        foreach (var (done, (site, day)) in days.Index())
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
            progress(done + 1, days.Length);
        }
    }

    private async Task SettleAsync(string site, LocalDate day, Replay _)
    {
        if (await SettlementAudit.RemakeAsync(site, day, replay) is { } statement)
            (DayAheadUsd, RealTimeUsd) = (DayAheadUsd + statement.DayAheadUsd, RealTimeUsd + statement.RealTimeUsd);
    }
}
