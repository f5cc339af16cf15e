using System.Collections.Concurrent;
using Kilobid.Audit;
using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Microsoft.Extensions.Logging.Abstractions;

namespace Kilobid.Tests.Support;

/// <summary>The services of one live site on a real store, with the test in place of the clock and the adapters.</summary>
internal sealed class SteppedClock(Site site, string database, Stores stores, Transport transport) : IAsyncDisposable
{
    private readonly ConcurrentQueue<IMessage> _said = [];
    private OneProcess _services = null!;
    private BusClient _client = null!;

    public string Database => database;

    public Instant Now { get; private set; }

    /// <summary>What the device reads at each tick.</summary>
    public int LoadKw { get; set; } = 400;

    /// <summary>Whether set-points leave for the device.</summary>
    public bool Publishes { get; set; } = true;

    public static async Task<SteppedClock> StartAsync(string database, Site site, Instant now, SiteLink? link = null)
    {
        var (logs, stores) = (NullLoggerFactory.Instance, Stores.Open(database));
        var transport = await InMemoryTransport.StartAsync(logs, Cancel);
        var live = new SteppedClock(site, database, stores, transport)
        {
            Now = now,
            _services = await OneProcess.SetUpAsync(stores, Schemas.All, transport, logs, Cancel),
            _client = BusClient.ForSending(transport, logs),
        };
        foreach (var replica in live._services.Replicas)
            replica.Inbox.Committed += work => work.Journal.Outgoing.ToList().ForEach(live._said.Enqueue);
        await live._services.StartAsync(Cancel);
        await live.SendAsync(new SiteConfigured(site, link ?? new(), false, "ann", "New", now));
        return live;
    }

    public IEnumerable<T> Said<T>() => _said.OfType<T>();

    public string? Alert(AlertKind kind) =>
        Said<AlertChanged>().LastOrDefault(alert => alert.Kind == kind) is { Active: true } raised
            ? raised.Detail
            : null;

    /// <summary>Returns once all that follows from them is stored.</summary>
    public async Task SendAsync(params IEnumerable<IMessage> messages)
    {
        var known = Said<DeviceSetPoint>().Count();
        await _client.StoreAsync(messages, Cancel);
        for (var (quiet, said) = (0, -1); quiet < 3; await Task.Delay(5, Cancel))
        {
            var isBusy = _said.Count != said || _services.Replicas.Any(replica => replica.Outbox.Unsent > 0);
            (quiet, said) = (isBusy ? 0 : quiet + 1, _said.Count);
        }

        _services.RequireHealthy();
        if (Publishes && Said<DeviceSetPoint>().Skip(known).ToArray() is [_, ..] fresh)
            await SendAsync(fresh.Select(setPoint => setPoint.Published(site.Market, Now)));
    }

    public Task ActAsync(OperatorAction action, int? kw = null, Instant? until = null) =>
        SendAsync(
            new OperatorActed(
                site.Name,
                action,
                kw is { } given ? new(given) : null,
                until,
                "ann",
                "A test",
                Now += Duration.FromSeconds(1)
            )
        );

    /// <summary>A reading, and then the tick.</summary>
    public async Task TickAsync(Instant at)
    {
        var reading = new DeviceReading(Now = at, new(500), new(0), site.HasLoad ? new(LoadKw) : null);
        await SendAsync(
            new ReadingsReceived(site.Name, [reading], at),
            new PriceTick(site.Market, at),
            new Tick(site.Name, at)
        );
    }

    public async Task<string> ExplainAsync(Instant at) =>
        (await Command.RunAsync($"audit explain --site {site.Name} --at {at.Text()} --format csv --database", database))
            .Succeeded().Output;

    /// <summary>Every decision must come out the same when it is made again.</summary>
    public async Task AuditAsync() => (await Command.RunAsync("audit replay --database", database)).Succeeded();

    public async ValueTask DisposeAsync()
    {
        await _client.DisposeAsync();
        await _services.DisposeAsync();
        await transport.DisposeAsync();
        await stores.DisposeAsync();
    }
}
