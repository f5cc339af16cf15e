using System.Diagnostics;

namespace Kilobid.Hosting;

/// <summary>The part of a service that faces the clock or the outside, and talks to the rest only by messages.</summary>
public interface IAdapter : IDisposable
{
    /// <summary>It is run again a moment after it ends or fails, until the service stops.</summary>
    Task RunAsync(CancellationToken stop);
}

public sealed class AdapterContext(
    Replica replica,
    Transport transport,
    AdapterSettings settings,
    ILoggerFactory logs,
    IServiceProvider services
)
{
    private volatile Tuple<long, string>? _lastFailure;

    /// <summary>Those of the process's web host.</summary>
    public IServiceProvider Services => services;
    public Replica Replica => replica;
    public EventStore Store => replica.Store;
    public Transport Transport => transport;
    public AdapterSettings Settings => settings;
    public LiveClock Clock => settings.Clock;
    public ILoggerFactory Logs => logs;

    public TimeSpan HeartbeatPeriod { get; } = Heartbeat.Period(settings);
    public Dependencies Dependencies { get; } = new();
    public ILogger Log { get; } = logs.CreateLogger($"Kilobid.{replica.Store.Service.Name}");

    /// <summary>True in one replica of the service at a time: the one that has the prices.</summary>
    public bool IsLeader => replica.Holds(Partitions.Prices);

    /// <summary>Only the leader talks to the outside, so what another last saw of it is out of date.</summary>
    internal ImmutableArray<Dependency> InUse => IsLeader ? Dependencies.All : [];

    /// <summary>Why the adapter last failed, if it just has. A Gateway that keeps failing sends no ticks.</summary>
    internal string? AdapterFault =>
        _lastFailure is var (at, reason) && Stopwatch.GetElapsedTime(at) < HeartbeatPeriod ? reason : null;

    /// <summary>Hands messages to this replica's own inbox, with no need of the broker.</summary>
    /// <returns>A task that ends when their effects are stored.</returns>
    public Task DecideHereAsync(IEnumerable<IMessage> messages) =>
        Task.WhenAll(
            Batch.Pack(messages, DateTimeOffset.UtcNow).Select(one => replica.Inbox.ReceiveAsync(one, one.Partition))
        );

    /// <summary>Runs the heartbeat, and the adapter if there is one, until it is stopped.</summary>
    public Task RunAsync(IAdapter? adapter, CancellationToken stop) =>
        Task.WhenAll(
            KeepRunningAsync(this.KeepBeatingAsync, stop),
            adapter is null ? Task.CompletedTask : KeepRunningAsync(adapter.RunAsync, stop)
        );

    /// <summary>Runs it again a moment after it ends or fails.</summary>
    public async Task KeepRunningAsync(Func<CancellationToken, Task> run, CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                await run(stop);
            }
            catch (Exception e)
            {
                _lastFailure = new(Stopwatch.GetTimestamp(), Dependencies.Recordable(e.GetBaseException().Message));
                if (!stop.IsCancellationRequested)
                    Log.HousekeepingFailed(e.GetBaseException().Message);
            }
            await Task.Delay(500, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
