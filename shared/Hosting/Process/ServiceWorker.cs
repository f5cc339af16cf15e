using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;
using Npgsql;

namespace Kilobid.Hosting;

/// <summary>Runs a replica for the life of the process. It waits for servers that are not up yet.</summary>
internal sealed class ServiceWorker(
    ServiceDefinition service,
    ServiceSettings settings,
    NpgsqlDataSource database,
    ILoggerFactory logs,
    IHostApplicationLifetime lifetime
) : BackgroundService
{
    private Replica? _replica;
    private Transport? _transport;

    /// <summary>Null while it starts or drains, and if it serves none.</summary>
    public RequestDelegate? Api { get; private set; }

    /// <summary>Why it stopped the process: a setting is wrong, or the store is one that it must not touch.</summary>
    public InputException? Refusal { get; private set; }

    /// <summary>Only what a restart would mend. An outage of a server is not that.</summary>
    public string? WhyNotLive => _replica is { HasDied: true } ? "the loop that decides has stopped" : null;

    public string? WhyNotReady =>
        _replica is not { } replica ? "starting or draining"
        : !replica.DatabaseAnswers ? "PostgreSQL does not answer"
        : _transport is not { IsConnected: true } ? "RabbitMQ does not answer"
        : null;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await using var store = new EventStore(service, database);
        await using var transport = await UntilItWorksAsync(
            () => RabbitTransport.StartAsync(settings.Broker, logs, stoppingToken),
            stoppingToken
        );
        await using var replica = new Replica(store, transport, settings.Options, logs);
        ServiceMetrics.Watch(replica);
        var context = new EdgeContext(replica, transport, settings.Edge, logs);
        using var edge = await UntilItWorksAsync(() => Task.FromResult(service.Edge?.Invoke(context)), stoppingToken);
        await UntilItWorksAsync(
            async () =>
            {
                await replica.SetUpAsync(stoppingToken);
                await replica.StartAsync(stoppingToken);
                return replica;
            },
            stoppingToken
        );
        (_transport, _replica, Api) = (transport, replica, edge?.Api);
        await (
            edge is null ? Task.Delay(Timeout.Infinite, stoppingToken) : context.KeepRunningAsync(edge, stoppingToken)
        ).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        (_replica, Api) = (null, null);
    }

    private async Task<T> UntilItWorksAsync<T>(Func<Task<T>> start, CancellationToken stop)
    {
        for (var failures = 1; ; failures++)
        {
            try
            {
                return await start();
            }
            catch (InputException e)
            {
                Refusal = e;
                lifetime.StopApplication();
                await Task.Delay(Timeout.Infinite, stop);
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                logs.CreateLogger($"Kilobid.{service.Name}").CannotStartYet(e.Message);
                await Task.Delay(Backoff.After(failures), stop);
            }
        }
    }
}
