using Kilobid.Audit;
using Kilobid.Audit.History;
using Kilobid.Hosting;
using Kilobid.LocalHost.Servers;
using Kilobid.Output;
using Npgsql;

namespace Kilobid.LocalHost;

/// <summary>The event stores of all the services, in one PostgreSQL.</summary>
internal sealed class Stores : IAsyncDisposable
{
    /// <summary>For all the services that a command runs, and for its audits.</summary>
    public const int MostConnections = 25;

    private const int ReadOnlyConnections = 5;

    private readonly PrivatePostgres? _server;
    private readonly Dictionary<ServiceDefinition, Lazy<EventStore>> _stores;

    private Stores(string connection, string place, PrivatePostgres? server)
    {
        (Place, _server) = (place, server);
        Database = Databases.Open(connection, "--database", readOnly: false, MostConnections - ReadOnlyConnections);
        ReadOnlyDatabase = Databases.Open(connection, "--database", readOnly: true, ReadOnlyConnections);
        _stores = Schemas.All.ToDictionary(
            service => service,
            service => new Lazy<EventStore>(() => new(service, Database))
        );
    }

    public NpgsqlDataSource Database { get; }

    public NpgsqlDataSource ReadOnlyDatabase { get; }

    /// <summary>What to call it in a message.</summary>
    public string Place { get; }

    public EventStore this[ServiceDefinition service] => Of(service);

    public EventStore Of(ServiceDefinition service) => _stores[service].Value;

    public static Stores Open(string connection) => new(connection, "The database", null);

    public static async Task<Stores> OpenPrivateAsync(
        string directory,
        bool create,
        Terminal terminal,
        CancellationToken cancel,
        bool durable = false
    )
    {
        var server = await PrivatePostgres.StartAsync(new DataDirectory(directory, create), terminal.Note, cancel);
        return await new Stores(
            durable ? server.Connection : server.ReplayConnection,
            $"The store in {directory}",
            server
        ).CheckedAsync(cancel);
    }

    /// <summary>Every schema is looked at before any is touched.</summary>
    /// <exception cref="InputException">One is from a newer version. The stores are then closed.</exception>
    public async Task<Stores> CheckedAsync(CancellationToken cancel)
    {
        try
        {
            await using var connection = await Database.OpenConnectionAsync(cancel);
            foreach (var service in Schemas.All)
                await StoreFormat.Current.ReadAsync(service.Name, connection, cancel);
            return this;
        }
        catch
        {
            await DisposeAsync();
            throw;
        }
    }

    public Task SetUpAsync(CancellationToken cancel) =>
        Task.WhenAll(Schemas.All.Select(service => Task.Run(() => this[service].SetUpAsync(cancel), cancel)));

    /// <exception cref="InputException">No service has ever run on this database.</exception>
    public async Task<Snapshot> SnapshotAsync(CancellationToken cancel)
    {
        var snapshot = await Snapshot.TakeAsync(Database, Schemas.All, cancel);
        if (!snapshot.IsEmpty)
            return snapshot;
        await snapshot.DisposeAsync();
        throw new InputException($"{Place} holds no events. Play a site into it with kilobid run first.");
    }

    /// <exception cref="InputException">The service has never run on this database.</exception>
    public async Task<EventStore> ExistingAsync(ServiceDefinition service, CancellationToken cancel) =>
        await this[service].ExistsAsync(cancel)
            ? this[service]
            : throw new InputException(
                $"{Place} holds no events of {service.Name}. Play a site into it with kilobid run first."
            );

    public async ValueTask DisposeAsync()
    {
        foreach (var store in _stores.Values.Where(store => store.IsValueCreated))
            await store.Value.DisposeAsync();
        await Database.DisposeAsync();
        await ReadOnlyDatabase.DisposeAsync();
        if (_server is not null)
            await _server.DisposeAsync();
    }
}
