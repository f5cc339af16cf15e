using Kilobid.LocalHost.Servers;

namespace Kilobid.LocalHost;

/// <summary>
/// The distributed form on one machine with no Docker: PostgreSQL, RabbitMQ and a process for each replica.
/// </summary>
internal sealed class LocalCluster : IAsyncDisposable
{
    private readonly PrivatePostgres _postgres;
    private PrivateRabbit? _rabbit;

    private LocalCluster(PrivatePostgres postgres) => _postgres = postgres;

    public string Database => _postgres.Connection;

    public Uri Broker => _rabbit!.Address;

    public ImmutableArray<ServiceProcess> Services { get; private set; } = [];

    /// <summary>Returns when every replica is ready.</summary>
    public static async Task<LocalCluster> StartAsync(
        DataDirectory directory,
        string programs,
        IEnumerable<string> services,
        int replicas,
        Action<string> note,
        CancellationToken cancel
    )
    {
        var cluster = new LocalCluster(
            await PrivatePostgres.StartAsync(directory, note, cancel, replicas: services.Count() * replicas)
        );
        try
        {
            cluster._rabbit = new(Path.Combine(directory.Path, "rabbitmq"));
            await cluster._rabbit.StartAsync(cancel);
            var logs = Directory.CreateDirectory(Path.Combine(directory.Path, "logs")).FullName;
            var settings = ServiceProcess.Settings(cluster.Database, cluster.Broker);
            cluster.Services =
            [
                .. from service in services
                from number in Enumerable.Range(1, replicas)
                select new ServiceProcess(
                    service,
                    programs,
                    Path.Combine(logs, $"{service}-{number}.log"),
                    settings
                ),
            ];
            await Task.WhenAll(cluster.Services.Select(service => service.StartAsync(cancel)));
            await Task.WhenAll(cluster.Services.Select(service => service.UntilReadyAsync(cancel)));
            await ClusterStatus.UntilHeardAsync(cluster.Services, cancel);
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(Services.Select(service => service.StopAsync("TERM")));
        if (_rabbit is not null)
            await _rabbit.DisposeAsync();
        await _postgres.DisposeAsync();
    }
}
