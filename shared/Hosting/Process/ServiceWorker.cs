using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;

namespace Kilobid.Hosting;

/// <summary>Runs a service for the life of the process. It waits for servers that are not up yet.</summary>
public abstract class ServiceWorker(
    string name,
    ServiceSettings settings,
    ILoggerFactory logs,
    IHostApplicationLifetime lifetime
) : BackgroundService
{
    private Transport? _transport;

    /// <summary>Null while it starts or drains, and if it serves none.</summary>
    public RequestDelegate? Api { get; protected set; }

    /// <summary>Why it stopped the process: a setting is wrong, or the store is one that it must not touch.</summary>
    public InputException? Refusal { get; private set; }

    /// <summary>Only what a restart would mend. An outage of a server is not that.</summary>
    public virtual string? WhyNotLive => null;

    public string? WhyNotReady =>
        DatabaseAnswers is not { } answers ? "starting or draining"
        : !answers ? "PostgreSQL does not answer"
        : _transport is not { IsConnected: true } ? "RabbitMQ does not answer"
        : null;

    protected ServiceSettings Settings => settings;

    protected ILoggerFactory Logs => logs;

    /// <summary>Null while it starts or drains.</summary>
    protected abstract bool? DatabaseAnswers { get; }

    protected abstract Task RunAsync(Transport transport, CancellationToken stop);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await using var transport = _transport = await UntilItWorksAsync(
            () => RabbitTransport.StartAsync(settings.Broker, logs, stoppingToken),
            stoppingToken
        );
        await RunAsync(transport, stoppingToken);
    }

    protected async Task<T> UntilItWorksAsync<T>(Func<Task<T>> start, CancellationToken stop)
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
                Logs.CreateLogger($"Kilobid.{name}").CannotStartYet(e.Message);
                await Task.Delay(Backoff.After(failures), stop);
            }
        }
    }
}
