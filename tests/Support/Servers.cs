using System.Diagnostics;
using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.LocalHost.Servers;
using Npgsql;
using RabbitMQ.Client;
using Testcontainers.PostgreSql;
using Testcontainers.RabbitMq;

namespace Kilobid.Tests.Support;

/// <summary>The tests that share the servers run one at a time, because some of them stop the servers.</summary>
[CollectionDefinition(nameof(Servers))]
[Slow]
public sealed class SharingServers : ICollectionFixture<Servers>;

/// <summary>
/// A real PostgreSQL and RabbitMQ: containers where a Docker engine answers, else private local servers.
/// </summary>
public sealed class Servers : IAsyncLifetime
{
    private readonly Scratch _scratch = new();
    private string _database = "";

    internal Server Postgres { get; private set; } = null!;

    internal Server Rabbit { get; private set; } = null!;

    internal Uri Broker { get; private set; } = null!;

    /// <summary>Null if they are containers.</summary>
    internal PrivateRabbit? LocalRabbit { get; private set; }

    /// <summary>RabbitMQ 4 in place of the system's. KILOBID_RABBITMQ_4=1 gives it to every test.</summary>
    internal bool OnRabbit4 { get; init; } = Environment.GetEnvironmentVariable("KILOBID_RABBITMQ_4") == "1";

    public async ValueTask InitializeAsync()
    {
        (Postgres, Rabbit) = await DockerAnswersAsync() ? Containers() : Local(OnRabbit4 ? await Rabbit4Async() : null);
        await Task.WhenAll(Postgres.StartAsync(), Rabbit.StartAsync());
    }

    public async ValueTask DisposeAsync()
    {
        if (Postgres is not null)
            await Task.WhenAll(Postgres.RemoveAsync(), Rabbit.RemoveAsync());
        _scratch.Dispose();
    }

    /// <summary>An empty database, and no queues left from an earlier test.</summary>
    internal async Task<string> FreshAsync()
    {
        await Task.WhenAll(Postgres.StartAsync(), Rabbit.StartAsync());
        await using (var connection = await new ConnectionFactory { Uri = Broker }.CreateConnectionAsync())
        await using (var channel = await connection.CreateChannelAsync())
        {
            foreach (
                var subscription in Schemas.All.SelectMany(service => Partitions.All.Select(service.SubscriptionTo))
            )
            {
                await channel.QueueDeleteAsync(subscription.Queue);
                await channel.QueueDeleteAsync(RabbitQueues.SpareOf(subscription.Owner));
            }
        }

        return await EmptyAsync();
    }

    /// <summary>One more database, with the queues left as they are.</summary>
    internal Task<string> EmptyAsync() => CreateAsync("template1");

    /// <summary>Of a database that nothing is connected to.</summary>
    internal Task<string> CopyAsync(string database) =>
        CreateAsync(new NpgsqlConnectionStringBuilder(database).Database!);

    private async Task<string> CreateAsync(string template)
    {
        var name = $"test_{Guid.NewGuid():N}";
        await Sql.ScalarAsync<object>(_database, $"create database {name} template {template}");
        return new NpgsqlConnectionStringBuilder(_database) { Database = name }.ToString();
    }

    private static async Task<bool> DockerAnswersAsync() =>
        (await Command.StartProgram("/bin/sh", ["-c", "docker info"]).FinishAsync()).Status == 0;

    private static async Task<string> Rabbit4Async()
    {
        var script = Path.Combine(Checkout.Root, "scripts", "packages.sh");
        var found = await Command.StartProgram("bash", ["-c", "source \"$0\" && rabbitmq_4", script]).FinishAsync();
        Assert.SkipWhen(found.Status == 127, "RabbitMQ 4 comes from conda-forge, and micromamba is not installed.");
        return found.Succeeded().Output.Trim();
    }

    private (Server, Server) Local(string? rabbitPrograms)
    {
        PrivatePostgres? postgres = null;
        var rabbit = LocalRabbit = new PrivateRabbit(_scratch["rabbitmq"], rabbitPrograms);
        Broker = rabbit.Address;
        return (
            new(
                async () =>
                {
                    postgres = await PrivatePostgres.StartAsync(
                        new(_scratch["postgres"], create: true),
                        line => Debug.WriteLine(line),
                        default,
                        postgres?.SocketDirectory ?? ""
                    );
                    _database = postgres.Connection;
                },
                () => postgres!.CrashAsync()
            ),
            new(() => rabbit.StartAsync(default), () => rabbit.StopAsync("KILL"))
        );
    }

    // Fixed ports, so that each comes back at the same address.
    private (Server, Server) Containers()
    {
        var ports = Loopback.FreePorts(2);
        var postgres = new PostgreSqlBuilder("postgres:15")
            .WithPortBinding(ports[0], PostgreSqlBuilder.PostgreSqlPort)
            .Build();
        var rabbit = new RabbitMqBuilder("rabbitmq:4.2")
            .WithPortBinding(ports[1], RabbitMqBuilder.RabbitMqPort)
            .Build();
        return (
            new(
                async () =>
                {
                    await postgres.StartAsync();
                    _database = postgres.GetConnectionString();
                },
                () => postgres.StopAsync(),
                postgres
            ),
            new(
                async () =>
                {
                    await rabbit.StartAsync();
                    Broker = new(rabbit.GetConnectionString());
                },
                () => rabbit.StopAsync(),
                rabbit
            )
        );
    }

    internal sealed class Server(Func<Task> start, Func<Task> stop, IAsyncDisposable? container = null)
    {
        private bool _running;

        public async Task StartAsync()
        {
            if (!_running)
                await start();
            _running = true;
        }

        /// <summary>A local server is killed, with no chance to tidy up.</summary>
        public async Task StopAsync()
        {
            if (_running)
                await stop();
            _running = false;
        }

        public Task RemoveAsync() => container?.DisposeAsync().AsTask() ?? StopAsync();
    }
}
