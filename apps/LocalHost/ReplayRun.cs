using System.Diagnostics;
using Kilobid.Gateway;
using Kilobid.Gateway.Decisions;
using Kilobid.Gateway.Replay;
using Kilobid.Hosting;
using Kilobid.Output;
using Kilobid.Settlement;
using Kilobid.TimeSeries;

namespace Kilobid.LocalHost;

/// <summary>Plays recordings through the services, here or elsewhere, until every day played is settled.</summary>
internal sealed class ReplayRun(
    Stores stores,
    IReadOnlyList<Recording> recordings,
    Player player,
    Terminal terminal,
    Interrupt interrupt
)
{
    private const int SecondsBeforeAsking = 15;

    private readonly HashSet<(string Site, LocalDate Day)> _unsettled = [];
    private long _intervals;
    private long _moments;

    /// <param name="broker">Null runs the services in this process.</param>
    /// <returns>False if it was interrupted, and stopped at a midnight before the end.</returns>
    public static async Task<bool> PlayAsync(
        Stores stores,
        Uri? broker,
        IReadOnlyList<Recording> recordings,
        TimeSpan? deadline,
        Terminal terminal,
        Interrupt interrupt,
        bool withOperations = false
    )
    {
        var player = new Player(deadline, TimeProvider.System);
        var cancel = interrupt.Finish;
        await using var link = await ServiceLink.OpenAsync(stores, broker, terminal, cancel, player, withOperations);
        return await new ReplayRun(stores, recordings, player, terminal, interrupt).WatchAsync(link);
    }

    private async Task<bool> WatchAsync(ServiceLink link)
    {
        using var abort = CancellationTokenSource.CreateLinkedTokenSource(interrupt.Abort);
        var playing = PlayAndSettleAsync(link, abort.Token);
        try
        {
            for (
                var (seen, stillFor) = (0L, 0);
                await Task.WhenAny(playing, Task.Delay(1000, CancellationToken.None)) != playing;

            )
            {
                link.RequireHealthy();
                (seen, stillFor) = seen == _moments ? (seen, stillFor + 1) : (_moments, 0);
                if (stillFor > 0 && stillFor % SecondsBeforeAsking == 0)
                {
                    terminal.Note(
                        $"Still waiting for {player.Awaiting?.ToString() ?? "the broker or Settlement"}. "
                            + "Check that every service is ready, and kilobid parked list."
                    );
                }
            }

            return await playing;
        }
        finally
        {
            await abort.CancelAsync();
            await ((Task)playing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task<bool> PlayAndSettleAsync(ServiceLink link, CancellationToken abort)
    {
        var ledger = await Ledger.ReadAsync(stores[GatewayService.Definition], recordings, interrupt.Finish);
        var scripts = recordings
            .Select(recording => new Script(recording, ledger.DeliveredDays(recording.Site.Name)))
            .ToArray();
        Array.ForEach(scripts, NoteWhatIsStored);

        var total = scripts.Sum(script => script.Days.Sum(day => (long)script.Recording[day].Day.Intervals));
        var bySite = recordings.ToDictionary(recording => recording.Site.Name);
        player.Played += moment =>
        {
            _moments++;
            foreach (var end in moment.Select(scheduled => scheduled.Command).OfType<EndInterval>())
            {
                _intervals++;
                if (end.Interval.Index + 1 == bySite[end.Site][end.Interval.Day].Day.Intervals)
                    _unsettled.Add((end.Site, end.Interval.Day));
            }

            terminal.Progress("Intervals", _intervals, total);
        };

        var clock = Stopwatch.StartNew();
        const string Stopping = "Stopping at the end of this market day. Interrupt again to stop now.";
        await using (interrupt.Finish.Register(() => terminal.Note(Stopping)))
            await player.PlayAsync(new(scripts), ledger.Has, link.Client.PublishAsync, interrupt.Finish, abort);

        var lastDay = _unsettled.Count > 0 ? _unsettled.Max(day => day.Day) : (LocalDate?)null;
        await SettleAsync(link, abort);

        if (_intervals > 0)
        {
            var seconds = clock.Elapsed.TotalSeconds;
            terminal.Note($"Played {_intervals:N0} intervals in {seconds:0.0} s ({_intervals / seconds:N0} a second).");
        }

        if (_intervals < total)
        {
            terminal.Note(
                $"Interrupted. {(lastDay is { } day ? $"Days up to {day.Text()} are settled" : "No day was begun")}; the same command carries on."
            );
        }

        return _intervals == total;
    }

    private void NoteWhatIsStored(Script script)
    {
        var (site, stored) = (script.Recording.Site, script.Recording.Period.Except(script.Days).ToArray());
        _unsettled.UnionWith(stored.Select(day => (site.Name, day)));
        if (stored.Length > 0)
            terminal.Note($"{site.Name}: already stored, and not played again: {DayRanges.Text(stored)}.");
        if (site.Battery is not null && script.CarriesOnFrom is { } eve && !script.Recording.Period.Contains(eve))
            terminal.Note($"{site.Name}: the battery carries on from the energy stored at the end of {eve.Text()}.");
    }

    private async Task SettleAsync(ServiceLink link, CancellationToken abort)
    {
        var statements = new StatementReader(stores[SettlementService.Definition]);
        for (var tries = 1; ; tries++)
        {
            try
            {
                _unsettled.ExceptWith(
                    (await statements.VersionsAsync(_unsettled, abort))
                        .Where(day => day.Missing.IsEmpty)
                        .Select(day => (day.Site, day.Day))
                );
                if (_unsettled.Count == 0 && !link.IsBusy)
                    return;
            }
            catch (Exception e) when (StoreFaults.IsPassing(e))
            {
                // The database may have been restarted since the replay began.
            }

            await Task.Delay(Backoff.After(tries), abort);
        }
    }
}
