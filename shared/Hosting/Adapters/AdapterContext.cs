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
    /// <summary>Those of the process's web host.</summary>
    public IServiceProvider Services => services;
    public EventStore Store => replica.Store;
    public Transport Transport => transport;
    public AdapterSettings Settings => settings;
    public LiveClock Clock => settings.Clock;
    public ILoggerFactory Logs => logs;

    public Dependencies Dependencies { get; } = new();
    public ILogger Log { get; } = logs.CreateLogger($"Kilobid.{replica.Store.Service.Name}");

    /// <summary>True in one replica of the service at a time: the one that has the prices.</summary>
    public bool IsLeader => replica.Holds(Partitions.Prices);

    public async Task KeepRunningAsync(IAdapter adapter, CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                await adapter.RunAsync(stop);
            }
            catch (Exception e)
            {
                if (!stop.IsCancellationRequested)
                    Log.HousekeepingFailed(e.GetBaseException().Message);
            }
            await Task.Delay(500, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
