using System.Collections.Concurrent;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Microsoft.Extensions.Logging.Abstractions;

namespace Kilobid.Tests.Support;

/// <summary>
/// Some services in this process, on the real store and the real broker, with a client to talk to them.
/// </summary>
internal sealed class Bench : IAsyncDisposable
{
    private readonly List<Replica> _replicas = [];
    private readonly ConcurrentQueue<IMessage> _heard = [];

    private Bench(string database, Transport transport) =>
        (Database, Stores, Transport) = (database, Stores.Open(database), transport);

    public string Database { get; }

    public Stores Stores { get; }

    public Transport Transport { get; }

    public BusClient Client { get; private set; } = null!;

    public static async Task<Bench> StartAsync(Servers servers, params Type[] hears)
    {
        var bench = new Bench(
            await servers.FreshAsync(),
            await RabbitTransport.StartAsync(servers.Broker, NullLoggerFactory.Instance, Cancel)
        );
        bench.Client = await BusClient.StartAsync(
            bench.Transport,
            hears,
            bench._heard.Enqueue,
            NullLoggerFactory.Instance,
            Cancel
        );
        return bench;
    }

    public async Task<Replica> AddAsync(ServiceDefinition service, ServiceOptions? options = null)
    {
        var replica = new Replica(Stores[service], Transport, options ?? new(), NullLoggerFactory.Instance);
        _replicas.Add(replica);
        await replica.SetUpAsync(Cancel);
        await replica.StartAsync(Cancel);
        return replica;
    }

    /// <summary>Hands messages straight to an inbox, as its queue would, and waits until they are stored.</summary>
    public static Task DeliverAsync(Inbox inbox, params IEnumerable<IMessage> messages) =>
        Task.WhenAll(
                Batch
                    .Pack(messages, DateTimeOffset.UtcNow)
                    .Select(batch => inbox.ReceiveAsync(batch, batch.Partition))
            )
            .WaitAsync(Cancel);

    public async Task<T> HearAsync<T>(Func<T, bool>? which = null)
    {
        await Command.EventuallyAsync($"a {typeof(T).Name} is published", () =>
            Task.FromResult(_heard.OfType<T>().Any(which ?? (_ => true)))
        );
        return _heard.OfType<T>().First(which ?? (_ => true));
    }

    public async Task<T[]> EventsAsync<T>(ServiceDefinition service, LocalDate day) =>
        [.. (await Stores[service].ReadAsync(StreamId.Of("site", day), Cancel)).OfType<T>()];

    public async Task<List<ParkedMessage>> ParkedAsync()
    {
        await using var snapshot = await Stores.SnapshotAsync(Cancel);
        return await snapshot.ParkedAsync(new("", 100), Cancel);
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_replicas.Select(replica => replica.DisposeAsync().AsTask()));
        await Client.DisposeAsync();
        await Transport.DisposeAsync();
        await Stores.DisposeAsync();
    }
}
