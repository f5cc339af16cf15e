using System.Diagnostics;
using System.Linq.Expressions;
using System.Threading.Channels;
using Marten;

namespace Kilobid.Hosting;

/// <summary>
/// The one loop in which a replica decides. It takes what has arrived on all of its partitions, commits the effects
/// together, and only then lets the batches be acknowledged.
/// </summary>
public sealed class Inbox(EventStore store, Outbox outbox, ServiceOptions options, ILogger log) : IDisposable
{
    // Past this many, they are parked, so that a long outage of one input cannot fill the memory.
    private const int MostWaiting = 100_000;

    private readonly Channel<Arrival> _arrivals = Channel.CreateUnbounded<Arrival>(new() { SingleReader = true });
    private readonly SemaphoreSlim _turn = new(1);
    private readonly StreamCache _cache = new(options.Time);
    private readonly HashSet<string> _partitions = [];
    private List<Delivery> _waiting = [];
    private long _tryingSince;

    public int Waiting => _waiting.Count;

    /// <summary>Whether it is trying a commit again and again because the database does not answer.</summary>
    public bool IsStalled { get; private set; }

    /// <summary>How long the present try at a commit has taken; zero if there is none.</summary>
    public TimeSpan BusyFor =>
        Volatile.Read(ref _tryingSince) is not 0 and var since ? options.Time.GetElapsedTime(since) : TimeSpan.Zero;

    /// <summary>Raised after each commit, before its messages are sent.</summary>
    public event Action<UnitOfWork>? Committed;

    /// <returns>
    /// A task that ends when the batch's effects are stored. If they never are, it is delivered again.
    /// </returns>
    public Task ReceiveAsync(Batch batch, string partition)
    {
        // Read here, on the transport's thread, so that the loop has the less to do.
        var arrival = new Arrival([.. Delivery.Open(store.Service, batch, partition, options.Time.GetUtcNow())]);
        _arrivals.Writer.TryWrite(arrival);
        return arrival.Stored.Task;
    }

    public async Task RunAsync(CancellationToken stop)
    {
        using var alarm = options.Time.CreateTimer(
            _ => _arrivals.Writer.TryWrite(new([])),
            null,
            Timeout.InfiniteTimeSpan,
            Timeout.InfiniteTimeSpan
        );
        while (await _arrivals.Reader.WaitToReadAsync(stop))
        {
            var arrivals = new List<Arrival>();
            while (_arrivals.Reader.TryRead(out var arrival))
                arrivals.Add(arrival);

            using (Tracing.StartCommit(store.Service, arrivals.Select(arrival => arrival.Trace)))
            {
                await InTurnAsync(
                    () => CommitAsync([.. arrivals.SelectMany(arrival => arrival.Deliveries)], stop),
                    stop
                );
            }

            Volatile.Write(ref _tryingSince, 0);
            arrivals.ForEach(arrival => arrival.Stored.SetResult());
            if (_waiting is { Count: > 0 } waiting)
            {
                var due = waiting.Min(delivery => delivery.NextTry) - options.Time.GetUtcNow();
                alarm.Change(TimeSpan.FromMilliseconds(Math.Max(10, due.TotalMilliseconds)), Timeout.InfiniteTimeSpan);
            }
        }
    }

    /// <summary>Takes a partition over, with the messages that were left waiting in it.</summary>
    public Task AdoptAsync(string partition, CancellationToken cancel) =>
        InTurnAsync(
            async () =>
            {
                // Another replica may have appended to streams that are remembered here.
                _cache.Clear();
                await ResumeAsync(held => held.Partition == partition && held.Status != HeldMessage.Parked, cancel);
                _partitions.Add(partition);
            },
            cancel
        );

    public Task AbandonAsync(string partition, CancellationToken cancel) =>
        InTurnAsync(
            () =>
            {
                _partitions.Remove(partition);
                _waiting = _waiting.FindAll(delivery => delivery.Partition != partition);
                return Task.CompletedTask;
            },
            cancel
        );

    /// <summary>Picks up the parked messages that an operator has sent again.</summary>
    public Task TakeResentAsync(CancellationToken cancel) =>
        InTurnAsync(
            () =>
            {
                var ours = _partitions.ToArray();
                return ResumeAsync(held => held.Status == HeldMessage.Resent && held.Partition.IsOneOf(ours), cancel);
            },
            cancel
        );

    public void Dispose() => _turn.Dispose();

    private async Task ResumeAsync(Expression<Func<HeldMessage, bool>> which, CancellationToken cancel)
    {
        await using var session = store.Query();
        var found = await session.Query<HeldMessage>().Where(which).ToListAsync(cancel);
        if (found.Count == 0)
            return;
        var known = _waiting.Select(delivery => delivery.Id).ToHashSet();
        var resumed = found
            .Where(held => !known.Contains(held.Id))
            .OrderBy(held => held.SinceMs)
            .Select(held => Delivery.Resume(store.Service, held, options.Time.GetUtcNow()));
        _waiting = [.. _waiting, .. resumed];
        _arrivals.Writer.TryWrite(new([]));
    }

    private async Task InTurnAsync(Func<Task> work, CancellationToken cancel)
    {
        await _turn.WaitAsync(cancel);
        try
        {
            await work();
        }
        finally
        {
            _turn.Release();
        }
    }

    private async Task CommitAsync(Delivery[] arrived, CancellationToken stop)
    {
        _cache.TurnIfDue();
        var held = _waiting.ToArray();
        if (await TryCommitAsync(arrived, held, stop) is null)
            return;

        // The database refuses something in the messages themselves. Going one by one finds it and lets the rest through.
        foreach (var delivery in arrived.Concat(held))
        {
            Delivery[] alone = [delivery];
            var (asArrived, asHeld) = arrived.Contains(delivery) ? (alone, []) : ((Delivery[])[], alone);
            while (await TryCommitAsync(asArrived, asHeld, stop) is { } fault)
            {
                if (delivery.Unreadable is not null)
                    await Task.Delay(Backoff.After(int.MaxValue), options.Time, stop);
                delivery.Unreadable = $"Its effect cannot be stored: {fault.GetBaseException().Message}";
            }
        }
    }

    /// <summary>Tries until it is stored, unless the fault lies in the messages; that fault is returned.</summary>
    private async Task<Exception?> TryCommitAsync(Delivery[] arrived, Delivery[] held, CancellationToken stop)
    {
        for (var failures = 0; ; failures++)
        {
            Volatile.Write(ref _tryingSince, options.Time.GetTimestamp());
            var journal = new Journal(store, _cache, _partitions.Contains(Partitions.Prices), stop);
            var patience = _waiting.Count > MostWaiting ? TimeSpan.Zero : options.Patience;
            var work = new UnitOfWork(journal, patience, options.Time.GetUtcNow(), log);
            List<Batch> batches;
            try
            {
                await work.HandleAsync(arrived, held);
                batches = Batch.Pack(journal.Outgoing, options.Time.GetUtcNow());
                await using var session = store.Write();
                work.WriteTo(session);
                outbox.Store(session, batches);
                await journal.ShowAsync(session, options.Time.GetUtcNow());
                await session.SaveChangesAsync(stop);
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                journal.Failed();
                log.CommitFailed(e.GetBaseException().Message);
                IsStalled = !StoreFaults.IsConflict(e) && StoreFaults.IsPassing(e);
                if (!StoreFaults.IsConflict(e) && !IsStalled)
                    return e;
                if (failures > 0)
                    await Task.Delay(Backoff.After(failures), options.Time, stop);
                continue;
            }

            IsStalled = false;
            work.Committed();
            var still = work.Waiting.ToHashSet();
            var tried = work.Tried.ToHashSet();
            _waiting =
            [
                .. _waiting.Where(delivery => !tried.Contains(delivery) || still.Contains(delivery)),
                .. arrived.Where(still.Contains),
            ];
            Committed?.Invoke(work);
            outbox.Send(batches);
            return null;
        }
    }

    private sealed record Arrival(Delivery[] Deliveries)
    {
        public ActivityContext Trace { get; } = Deliveries.Length > 0 ? Activity.Current?.Context ?? default : default;

        public TaskCompletionSource Stored { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
