using Microsoft.Extensions.Hosting;

namespace Kilobid.Hosting;

/// <summary>Runs a replica of a service that has a schema, and its adapter.</summary>
internal sealed class ReplicaWorker(
    ServiceDefinition service,
    ServiceSettings settings,
    ILoggerFactory logs,
    IHostApplicationLifetime lifetime
) : ServiceWorker(service.Name, settings, logs, lifetime)
{
    private Replica? _replica;

    public override string? WhyNotLive => _replica is { HasDied: true } ? "the loop that decides has stopped" : null;

    protected override bool? DatabaseAnswers => _replica?.DatabaseAnswers;

    protected override async Task RunAsync(Transport transport, CancellationToken stop)
    {
        await using var database = Databases.Open(Settings.Database, ServiceSettings.DatabaseKey);
        await using var store = new EventStore(service, database);
        await using var replica = new Replica(store, transport, Settings.Options, Logs);
        ServiceMetrics.Watch(replica);
        var context = new AdapterContext(replica, transport, Settings.Adapter, Logs);
        using var adapter = await UntilItWorksAsync(() => Task.FromResult(service.Adapter?.Invoke(context)), stop);
        _replica = await UntilItWorksAsync(
            async () =>
            {
                await replica.SetUpAsync(stop);
                await replica.StartAsync(stop);
                return replica;
            },
            stop
        );

        Api = adapter?.Api;
        var running = adapter is null ? Task.Delay(Timeout.Infinite, stop) : context.KeepRunningAsync(adapter, stop);
        await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        (_replica, Api) = (null, null);
    }
}
