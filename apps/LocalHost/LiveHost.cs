using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.Operations;
using Kilobid.Operations.Security;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Kilobid.LocalHost;

/// <summary>The services on the wall clock in this process; or only the API, if the others run elsewhere.</summary>
internal sealed class LiveHost : IAsyncDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly List<IAdapter> _adapters = [];
    private readonly List<Task> _running = [];
    private Transport? _transport;
    private OneProcess? _services;
    private WebApplication? _web;

    public Uri Address => new(_web!.Urls.First());
    public ApiKeys Keys { get; private set; } = null!;
    public Sessions Sessions { get; private set; } = null!;

    /// <summary>Only what a restart would mend.</summary>
    private string? WhyNotLive =>
        _services!.Replicas.Any(replica => replica.HasDied) ? "the loop that decides has stopped" : null;

    private string? WhyNotReady =>
        WhyNotLive
        ?? (
            !_services!.Replicas.All(replica => replica.DatabaseAnswers) ? "PostgreSQL does not answer"
            : _transport!.IsConnected ? null
            : "RabbitMQ does not answer"
        );

    /// <param name="only">The services to run here, if not the usual ones.</param>
    public static async Task<LiveHost> StartAsync(
        Stores stores,
        Uri? broker,
        string address,
        IConfiguration configuration,
        ILoggerFactory logs,
        CancellationToken cancel,
        ImmutableArray<ServiceDefinition>? only = null
    )
    {
        var (host, settings) = (new LiveHost(), new AdapterSettings(configuration));
        try
        {
            var transport = host._transport = await (
                broker is null
                    ? InMemoryTransport.StartAsync(logs, cancel)
                    : RabbitTransport.StartAsync(broker, logs, cancel)
            );
            await (
                broker is null
                    ? ServiceLink.RequireAloneAsync(stores, cancel)
                    : ServiceLink.RequireServicesAsync(stores, transport, cancel)
            );
            host._services = await OneProcess.SetUpAsync(
                stores,
                only ?? (broker is null ? Schemas.All : [OperationsService.Definition]),
                transport,
                logs,
                cancel
            );
            (host.Keys, host.Sessions) = (
                new(stores[OperationsService.Definition]),
                new(stores[OperationsService.Definition])
            );
            var contexts = host
                ._services.Replicas.Select(replica => new AdapterContext(replica, transport, settings, logs))
                .Where(context => context.Store.Service.Adapter is not null)
                .ToArray();
            host._adapters.AddRange(contexts.Select(context => context.Store.Service.Adapter!(context)));
            await host._services.StartAsync(cancel);
            await host.ServeAsync(address, configuration, cancel);
            host._running.AddRange(
                contexts.Zip(host._adapters, (context, adapter) =>
                    Task.Run(() => context.KeepRunningAsync(adapter, host._stop.Token))
                )
            );
            
            // Also beside a broker's own Audit service, since a deployment may have none.
            host._running.Add(new AuditService(stores.ReadOnlyDatabase, transport, logs).RunAsync(host._stop.Token));
            return host;
        }
        catch
        {
            await host.DisposeAsync();
            throw;
        }
    }

    /// <summary>Adds the replicas to this process's metrics. Call once.</summary>
    public void Measure()
    {
        foreach (var replica in _services!.Replicas)
            ServiceMetrics.Watch(replica);
    }

    public async Task SendAsync(IReadOnlyList<IMessage> messages, ILoggerFactory logs, CancellationToken cancel)
    {
        await using var client = BusClient.ForSending(_transport!, logs);
        await client.StoreAsync(messages, cancel);
    }

    /// <summary>Until it is cancelled.</summary>
    /// <exception cref="UnavailableException">A service has stopped for good.</exception>
    public async Task WaitAsync(CancellationToken cancel)
    {
        while (!cancel.IsCancellationRequested)
        {
            await Task.Delay(1000, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (WhyNotLive is { } fault)
                throw new UnavailableException($"Stopping, because {fault}. Start it again, and report this.");
        }
    }

    public async ValueTask DisposeAsync()
    {
        await (_web?.StopAsync() ?? Task.CompletedTask);
        await _stop.CancelAsync();
        await Task.WhenAll(_running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _adapters.ForEach(adapter => adapter.Dispose());
        foreach (var part in new IAsyncDisposable?[] { _web, _services, _transport }.OfType<IAsyncDisposable>())
            await part.DisposeAsync();
        _stop.Dispose();
    }

    private async Task ServeAsync(string address, IConfiguration configuration, CancellationToken cancel)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrel(server => server.Configure(configuration.GetSection("Kestrel"))).UseUrls(address);
        builder.Services.AddRoutingCore().AddSingleton<IHostLifetime, NoSignals>();
        _web = builder.Build();
        var api = _adapters.Select(adapter => adapter.Api).Single(handler => handler is not null);
        ServiceProgram.Serve(_web, () => WhyNotLive, () => WhyNotReady, () => api);
        try
        {
            await _web.StartAsync(cancel);
        }
        catch (Exception e) when (e is IOException or System.Net.Sockets.SocketException or InvalidOperationException)
        {
            throw new UnavailableException(
                $"The API cannot listen on {address}: {e.Message.Split('\n')[0].TrimEnd('.')}. Choose another --port or --listen."
            );
        }
    }

    // The command handles Ctrl-C itself.
    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
