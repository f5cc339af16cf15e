using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.Operations;
using Kilobid.Operations.Api;
using Kilobid.Operations.Security;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Kilobid.LocalHost;

/// <summary>The services on the wall clock in this process; or only the API, if the others run elsewhere.</summary>
internal sealed class LiveHost : IAsyncDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly List<IAdapter?> _adapters = [];
    private readonly List<Task> _running = [];
    private readonly ServiceHealth _health = new();
    private AdapterContext[] _contexts = [];
    private Transport? _transport;
    private OneProcess? _services;
    private AuditService? _audit;
    private WebApplication? _web;

    public Uri Address => new(_web!.Urls.First());
    public ApiKeys Keys => _web!.Services.GetRequiredService<ApiKeys>();
    public Sessions Sessions => _web!.Services.GetRequiredService<Sessions>();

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
            var building = Task.Run(() => host.BuildWeb(address, configuration, settings), cancel);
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
            var web = host._web = await building;
            var contexts = host._contexts = host._services.Replicas
                .Select(replica => new AdapterContext(replica, transport, settings, logs, web.Services))
                .ToArray();
            host._adapters.AddRange(contexts.Select(context => context.Store.Service.Adapter?.Invoke(context)));
            await host._services.StartAsync(cancel);

            // Also beside a broker's own Audit service, since a deployment may have none.
            host._audit = await AuditService.StartAsync(stores.ReadOnlyDatabase, transport, logs, cancel);
            host._health.Watch(transport, contexts);
            await ListenAsync(web, address, cancel);
            var stop = host._stop.Token;
            host._running.AddRange([
                .. contexts.Zip(host._adapters, (context, adapter) => Task.Run(() => context.RunAsync(adapter, stop))),
                host._audit.KeepBeatingAsync(Heartbeat.Period(settings), stop),
            ]);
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
            if (_services!.Replicas.Any(replica => replica.HasDied))
            {
                throw new UnavailableException(
                    "Stopping, because the loop that decides has stopped. Start it again, and report this."
                );
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await (_web?.StopAsync() ?? Task.CompletedTask);
        await _stop.CancelAsync();
        await Task.WhenAll(_running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _adapters.ForEach(adapter => adapter?.Dispose());
        foreach (var part in new IAsyncDisposable?[] { _web, _audit, _services, _transport }.OfType<IAsyncDisposable>())
            await part.DisposeAsync();
        _stop.Dispose();
    }

    private WebApplication BuildWeb(string address, IConfiguration configuration, AdapterSettings settings)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrel(server => server.Configure(configuration.GetSection("Kestrel"))).UseUrls(address);
        builder.Services.AddSingleton<IHostLifetime, NoSignals>().AddSingleton(_health);
        builder.Services.AddSingleton(_ => _contexts.Single(context => context.Store.Service.ServesApi));
        var web = OperationsApi.Build(builder, settings);

        // Making the routes' serializers is slow the first time, so it is done while the stores are set up.
        _ = ((IEndpointRouteBuilder)web).DataSources.Sum(routes => routes.Endpoints.Count);
        return web;
    }

    private static async Task ListenAsync(WebApplication web, string address, CancellationToken cancel)
    {
        try
        {
            await web.StartAsync(cancel);
        }
        catch (Exception e) when (e is IOException or System.Net.Sockets.SocketException or InvalidOperationException)
        {
            throw new UnavailableException(
                $"The API cannot listen on {address}: {e.Message.Split('\n')[0].TrimEnd('.')}. "
                    + "Choose another --port or --listen."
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
