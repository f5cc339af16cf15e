using Kilobid.Hosting;
using Microsoft.Extensions.Logging;

namespace Kilobid.LocalHost;

/// <summary>One replica of some services in this process.</summary>
internal sealed class OneProcess : IAsyncDisposable
{
    private const int MostSecondsWithoutDatabase = 15;

    // The services stop together, so an outbox that is not empty by then will not empty; the next start sends it.
    private static readonly ServiceOptions Options = new() { FlushWithin = TimeSpan.FromSeconds(1) };

    private readonly Replica[] _replicas;
    private string? _parked;
    private int _secondsWithoutDatabase;

    private OneProcess(Replica[] replicas) => _replicas = replicas;

    public IReadOnlyList<Replica> Replicas => _replicas;

    /// <summary>Whether any message is still on its way.</summary>
    public bool IsBusy => _replicas.Any(replica => replica.Outbox.Unsent > 0 || replica.Inbox.Waiting > 0);

    /// <summary>Sets up every schema and queue. Nothing moves until <see cref="StartAsync"/>.</summary>
    public static async Task<OneProcess> SetUpAsync(
        Stores stores,
        IEnumerable<ServiceDefinition> services,
        Transport transport,
        ILoggerFactory logs,
        CancellationToken cancel
    )
    {
        var host = new OneProcess(
            await Task.WhenAll(
                services.Select(service =>
                    Task.Run(
                        async () =>
                        {
                            var replica = new Replica(stores[service], transport, Options, logs);
                            await replica.SetUpAsync(cancel);
                            return replica;
                        },
                        cancel
                    )
                )
            )
        );
        foreach (var replica in host._replicas)
        {
            replica.Inbox.Committed += work =>
            {
                foreach (var (delivery, reason) in work.Parked)
                    host._parked ??= $"{replica.Store.Service.Name} could not handle a {delivery.Type}. {reason}";
            };
        }

        return host;
    }

    public Task StartAsync(CancellationToken cancel) =>
        Task.WhenAll(_replicas.Select(replica => replica.StartAsync(cancel)));

    /// <summary>Call once a second. No operator stands by here, so what would stall the replay ends it.</summary>
    public void RequireHealthy()
    {
        if (_parked is not null)
            throw new UnavailableException($"{_parked} It is kept; see kilobid parked list.");
        _secondsWithoutDatabase = _replicas.All(replica => replica.DatabaseAnswers) ? 0 : _secondsWithoutDatabase + 1;
        if (_secondsWithoutDatabase > MostSecondsWithoutDatabase || _replicas.Any(replica => replica.HasDied))
        {
            throw new UnavailableException(
                "PostgreSQL stopped answering. Check it and its disk; the same command then carries on."
            );
        }
    }

    public async ValueTask DisposeAsync() =>
        await Task.WhenAll(_replicas.Select(replica => replica.DisposeAsync().AsTask()));
}
