using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Kilobid.Hosting;

/// <summary>Runs a service for the life of the process. It waits for servers that are not up yet.</summary>
public abstract class ServiceWorker(string name, IServiceProvider services) : BackgroundService
{
    /// <summary>Why it stopped the process: a setting is wrong, or the store is one that it must not touch.</summary>
    internal InputException? Refusal { get; private set; }

    protected IServiceProvider Services => services;
    protected ServiceSettings Settings { get; } = services.GetRequiredService<ServiceSettings>();
    protected ServiceHealth Health { get; } = services.GetRequiredService<ServiceHealth>();
    protected ILoggerFactory Logs { get; } = services.GetRequiredService<ILoggerFactory>();

    protected abstract Task RunAsync(Transport transport, CancellationToken stop);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await using var transport = await UntilItWorksAsync(
            () => RabbitTransport.StartAsync(Settings.Broker, Logs, stoppingToken),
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
                services.GetRequiredService<IHostApplicationLifetime>().StopApplication();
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
