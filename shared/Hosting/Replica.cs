namespace Kilobid.Hosting;

/// <summary>A running copy of a service: its share of the queues, its inbox and its outbox.</summary>
public sealed class Replica : IAsyncDisposable
{
    private static readonly TimeSpan Housekeeping = TimeSpan.FromSeconds(1);

    private readonly Transport _transport;
    private readonly ServiceOptions _options;
    private readonly ILogger _log;
    private readonly CancellationTokenSource _draining = new();
    private readonly CancellationTokenSource _stop = new();
    private readonly PartitionLeases _leases;
    private Task _deciding = Task.CompletedTask;
    private Task _housekeeping = Task.CompletedTask;

    public Replica(EventStore store, Transport transport, ServiceOptions options, ILoggerFactory logs)
    {
        (Store, _transport, _options) = (store, transport, options);
        _log = logs.CreateLogger($"Kilobid.{store.Service.Name}");
        Outbox = new(store, new Sender(transport, _log, _stop.Token), options.Time);
        Inbox = new(store, Outbox, options, _log);
        Inbox.Committed += work =>
        {
            foreach (var (delivery, reason) in work.Parked)
                _log.Parked(delivery.Type, delivery.Message?.Site, reason);
        };
        Pulse = new(store.Service.Name, options.Time);
        _leases = new(store, TakeAsync);
    }

    public EventStore Store { get; }

    public Inbox Inbox { get; }

    public Outbox Outbox { get; }

    public Pulse Pulse { get; }

    /// <summary>Whether housekeeping and the inbox both reached the database when they last tried.</summary>
    public bool DatabaseAnswers
    {
        get => field && !Inbox.IsStalled;
        private set;
    }

    /// <summary>Whether the loop that decides has ended without being asked to.</summary>
    public bool HasDied => _deciding.IsFaulted;

    public int PartitionsHeld => _leases.Held;

    public bool Holds(string partition) => Pulse.Holds(partition);

    /// <summary>Sets up the schema and the queues. In one process, every service does so before any starts.</summary>
    public async Task SetUpAsync(CancellationToken cancel)
    {
        await Store.SetUpAsync(cancel);
        await _transport.DeclareAsync(Partitions.All.Select(Store.Service.SubscriptionTo), cancel);
    }

    public async Task StartAsync(CancellationToken cancel)
    {
        if (_deciding.IsCompleted)
            _deciding = Task.Run(() => Inbox.RunAsync(_stop.Token), CancellationToken.None);
        await Outbox.SweepAsync(all: true, cancel);
        await _leases.BalanceAsync(cancel);
        DatabaseAnswers = true;
        _housekeeping = Task.Run(KeepHouseAsync, CancellationToken.None);
    }

    /// <summary>Drains: takes no new batch, stores those in hand, and sends what followed from them.</summary>
    public async ValueTask DisposeAsync()
    {
        await _draining.CancelAsync();
        await _housekeeping;
        await _leases.GiveUpAllAsync();
        using var limit = new CancellationTokenSource(_options.FlushWithin);
        try
        {
            while (Outbox.Unsent > 0 && _transport.IsConnected && !Outbox.HasUnrouted)
                await Task.Delay(10, limit.Token);
            await Outbox.ClearAsync(limit.Token);
        }
        catch (Exception e) when (e is OperationCanceledException || StoreFaults.IsPassing(e))
        {
            _log.LeftInOutbox(Outbox.Unsent);
        }

        await _stop.CancelAsync();
        await _deciding.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _leases.DisposeAsync();
        Inbox.Dispose();
        _draining.Dispose();
        _stop.Dispose();
    }

    private async Task<Func<Task>> TakeAsync(string partition, CancellationToken cancel)
    {
        await Inbox.AdoptAsync(partition, cancel);
        var stopListening = await _transport.ListenAsync(
            Store.Service.SubscriptionTo(partition),
            async batch =>
            {
                await Inbox.ReceiveAsync(batch, partition);
                Pulse.Decided(partition);
            },
            cancel
        );
        Pulse.Take(partition);
        _log.TookPartition(partition);
        return async () =>
        {
            Pulse.GiveUp(partition);
            await stopListening();
            if (!_draining.IsCancellationRequested)
                await Inbox.AbandonAsync(partition, _draining.Token);
            _log.GaveUpPartition(partition);
        };
    }

    private async Task KeepHouseAsync()
    {
        var cancel = _draining.Token;
        while (!cancel.IsCancellationRequested)
        {
            try
            {
                await Task.Delay(Housekeeping, _options.Time, cancel);
                await Outbox.ClearAsync(cancel);
                await Outbox.SweepAsync(all: false, cancel);
                await _leases.BalanceAsync(cancel);
                DatabaseAnswers = true;
                await Inbox.TakeResentAsync(cancel);
            }
            catch (Exception e)
            {
                if (StoreFaults.IsPassing(e))
                    DatabaseAnswers = false;
                if (!cancel.IsCancellationRequested)
                    _log.HousekeepingFailed(e.GetBaseException().Message);
            }
        }
    }
}
