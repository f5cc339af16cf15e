using System.Text;
using RabbitMQ.Client;

namespace Kilobid.Tests.Hosting;

/// <summary>The tests of the bus again, on the RabbitMQ that Compose has. A distribution's is often older.</summary>
[Collection(nameof(Servers))]
public sealed class Rabbit4Tests(Rabbit4Tests.Rabbit4 rabbit) : IClassFixture<Rabbit4Tests.Rabbit4>
{
    // Fault 21 waits out a long outage, so it is left to a run with KILOBID_RABBITMQ_4=1.
    public static TheoryData<string> Deliveries =>
        [
            .. from test in typeof(DeliveryTests).GetMethods()
            where test.IsDefined(typeof(FactAttribute), inherit: false) && test.GetParameters().Length == 0
            where !test.Name.StartsWith("Fault_21", StringComparison.Ordinal)
            select test.Name,
        ];

    [Theory]
    [MemberData(nameof(Deliveries))]
    public async Task A_test_of_delivery_passes(string name) =>
        await (Task)typeof(DeliveryTests).GetMethod(name)!.Invoke(new DeliveryTests(await rabbit.StartAsync()), [])!;

    [Fact]
    public async Task The_broker_is_of_the_series_that_compose_has()
    {
        var broker = new ConnectionFactory { Uri = (await rabbit.StartAsync()).Broker };
        await using var connection = await broker.CreateConnectionAsync(Cancel);
        var version = Version.Parse(Encoding.UTF8.GetString((byte[])connection.ServerProperties!["version"]!));
        Assert.Contains(
            $"KILOBID_RABBITMQ_VERSION:-{version.ToString(2)}}}",
            await File.ReadAllTextAsync(Path.Combine(Checkout.Root, "docker-compose.yml"), Cancel)
        );
    }

    /// <summary>Started by the first test, since only a test can be skipped.</summary>
    public sealed class Rabbit4 : IAsyncDisposable
    {
        private readonly Servers _servers = new() { OnRabbit4 = true };
        private Task? _starting;

        public async Task<Servers> StartAsync()
        {
            await (_starting ??= _servers.InitializeAsync().AsTask());
            return _servers;
        }

        public ValueTask DisposeAsync() => _servers.DisposeAsync();
    }
}
