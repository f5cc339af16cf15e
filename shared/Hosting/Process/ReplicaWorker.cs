namespace Kilobid.Hosting;

/// <summary>Runs a replica of a service that has a schema, and its adapter.</summary>
internal sealed class ReplicaWorker(ServiceDefinition service, IServiceProvider services)
    : ServiceWorker(service.Name, services)
{
    public AdapterContext Context
    {
        get => field ?? throw new InvalidOperationException("The broker has not answered yet.");
        private set;
    }

    protected override async Task RunAsync(Transport transport, CancellationToken stop)
    {
        await using var database = Databases.Open(Settings.Database, ServiceSettings.DatabaseKey);
        await using var store = new EventStore(service, database);
        await using var replica = new Replica(store, transport, Settings.Options, Logs);
        ServiceMetrics.Watch(replica);
        Context = new(replica, transport, Settings.Adapter, Logs, Services);
        using var adapter = await UntilItWorksAsync(() => Task.FromResult(service.Adapter?.Invoke(Context)), stop);
        await UntilItWorksAsync(
            async () =>
            {
                await replica.SetUpAsync(stop);
                await replica.StartAsync(stop);
                return replica;
            },
            stop
        );

        Health.Watch(transport, Context);
        await Context.RunAsync(adapter, stop);
        Health.Drain();
    }
}
