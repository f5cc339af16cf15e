using Kilobid.Audit;
using Kilobid.Gateway.Replay;
using Kilobid.Hosting;
using Kilobid.Output;

namespace Kilobid.LocalHost;

/// <summary>A command's way to the services, whether they run elsewhere or have to be run in this process.</summary>
internal sealed class ServiceLink : IAsyncDisposable
{
    private readonly TerminalLogs _logs;
    private Transport? _transport;
    private BusClient? _client;
    private OneProcess? _here;

    private ServiceLink(Terminal terminal) => _logs = new(terminal);

    public BusClient Client => _client!;

    /// <summary>Whether a message is known to be still on its way.</summary>
    public bool IsBusy => Client.IsSending || _here?.IsBusy == true;

    /// <param name="broker">Null runs the services in this process.</param>
    /// <param name="player">Hears what the services answer.</param>
    /// <param name="withOperations">Runs Operations here too, although the store has never been live.</param>
    public static async Task<ServiceLink> OpenAsync(
        Stores stores,
        Uri? broker,
        Terminal terminal,
        CancellationToken cancel,
        Player? player = null,
        bool withOperations = false
    )
    {
        var link = new ServiceLink(terminal);
        try
        {
            var transport = link._transport = await (
                broker is null
                    ? InMemoryTransport.StartAsync(link._logs, cancel)
                    : RabbitTransport.StartAsync(broker, link._logs, cancel)
            );

            // It listens before anything moves and before anything stored is read, so that no answer falls between.
            IEnumerable<Type> hears = player is null ? [] : Player.Hears;
            link._client = await BusClient.StartAsync(transport, hears, one => player?.Hear(one), link._logs, cancel);
            if (broker is null)
            {
                link._here = await OneProcess.SetUpAsync(
                    stores,
                    withOperations ? Schemas.All : await ServicesOfAsync(stores, cancel),
                    transport,
                    link._logs,
                    cancel
                );
                await RequireAloneAsync(stores, cancel);
            }
            await (link._here?.StartAsync(cancel) ?? RequireServicesAsync(stores, transport, cancel));
            return link;
        }
        catch
        {
            await link.DisposeAsync();
            throw;
        }
    }

    /// <summary>Call once a second.</summary>
    public void RequireHealthy() => _here?.RequireHealthy();

    public async ValueTask DisposeAsync()
    {
        foreach (var part in new IAsyncDisposable?[] { _here, _client, _transport }.OfType<IAsyncDisposable>())
            await part.DisposeAsync();
        _logs.Dispose();
    }

    // Replicas in this process would take partitions from the others, and send their outbox where nobody listens.
    public static async Task RequireAloneAsync(Stores stores, CancellationToken cancel)
    {
        foreach (var service in Schemas.Deciding)
        {
            if (await stores[service].IsServedAsync(cancel))
            {
                throw new UnavailableException(
                    $"The {service.Name} service is running on this database. Give its --broker too, or stop it first."
                );
            }
        }
    }

    // Once a store has been live, its API must hear of new statements too.
    private static async Task<IEnumerable<ServiceDefinition>> ServicesOfAsync(Stores stores, CancellationToken cancel)
    {
        await using var connection = await stores.Database.OpenConnectionAsync(cancel);
        return await connection.HasEventsAsync(Operations.OperationsService.Definition.Name, cancel)
            ? Schemas.All
            : Schemas.Deciding;
    }

    public static async Task RequireServicesAsync(Stores stores, Transport transport, CancellationToken cancel)
    {
        foreach (var service in Schemas.Deciding)
        {
            if (!await stores[service].ExistsAsync(cancel))
            {
                throw new UnavailableException(
                    $"The {service.Name} service has never run on this database. Start the services, or check --database."
                );
            }
        }
        await transport.DeclareAsync(
            Schemas.Deciding.SelectMany(service => Partitions.All.Select(service.SubscriptionTo)),
            cancel
        );
    }
}
