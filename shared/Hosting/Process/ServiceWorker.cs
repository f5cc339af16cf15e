using Microsoft.Extensions.Hosting;
using Npgsql;

namespace Kilobid.Hosting;

/// <summary>Runs a replica for the life of the process. It waits for servers that are not up yet.</summary>
internal sealed class ServiceWorker(
    ServiceDefinition service, ServiceSettings settings, NpgsqlDataSource database, ILoggerFactory logs)
    : BackgroundService
{
    /// <summary>Null until it has started, and again once it drains.</summary>
    public (Replica Replica, Transport Transport)? Running { get; private set; }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await using var store = new EventStore(service, database);
        await using var transport = await UntilItWorksAsync(
            () => RabbitTransport.StartAsync(settings.Broker, logs, stoppingToken), stoppingToken);
        await using var replica = new Replica(store, transport, settings.Options, logs);
        await UntilItWorksAsync(
            async () =>
            {
                await replica.SetUpAsync(stoppingToken);
                await replica.StartAsync(stoppingToken);
                return replica;
            },
            stoppingToken);
        Running = (replica, transport);
        await Task.Delay(Timeout.Infinite, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Running = null;
    }

    private async Task<T> UntilItWorksAsync<T>(Func<Task<T>> start, CancellationToken stop)
    {
        for (var failures = 1; ; failures++)
        {
            try
            {
                return await start();
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                logs.CreateLogger($"Kilobid.{service.Name}").CannotStartYet(e.Message);
                await Task.Delay(Backoff.After(failures), stop);
            }
        }
    }
}
