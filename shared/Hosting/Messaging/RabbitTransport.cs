using System.Text.Json;
using MassTransit;
using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace Kilobid.Hosting;

/// <summary>The bus of the distributed form: one topic exchange, with the routing key <c>type.partition</c>.</summary>
public sealed class RabbitTransport : Transport
{
    public const string Exchange = "kilobid";

    // A backlog waits in the broker, not in a service's memory.
    private const int Prefetch = 8;
    private const string SingleActiveConsumer = "x-single-active-consumer";
    private const string Expires = "x-expires";
    private const int ClientQueueMilliseconds = 10 * 60 * 1000;

    private readonly ConnectionFactory _broker;

    private RabbitTransport(IBusControl bus, ConnectionFactory broker)
        : base(bus) => _broker = broker;

    /// <exception cref="UnavailableException">The broker does not answer, or refuses the user.</exception>
    public static async Task<Transport> StartAsync(Uri address, ILoggerFactory logs, CancellationToken cancel)
    {
        var broker = new ConnectionFactory { Uri = address, AutomaticRecoveryEnabled = false };
        var bus = MassTransit.Bus.Factory.CreateUsingRabbitMq(configure =>
        {
            UsePlainJson(configure, logs);
            configure.Host(broker.HostName, (ushort)broker.Endpoint.Port, broker.VirtualHost, host =>
            {
                host.Username(broker.UserName);
                host.Password(broker.Password);
                host.PublisherConfirmation = true;
                host.Heartbeat(TimeSpan.FromSeconds(10));
                if (broker.Ssl.Enabled)
                {
                    host.UseSsl(ssl =>
                    {
                        ssl.ServerName = broker.HostName;
                        ssl.EnforcePolicyErrors(System.Net.Security.SslPolicyErrors.RemoteCertificateChainErrors);
                    });
                }
            });
        });
        var transport = new RabbitTransport(bus, broker);
        await transport.DeclareAsync([], cancel);
        await bus.StartAsync(cancel);
        return transport;
    }

    // MassTransit declares a queue only when it starts to consume from it, and a replica consumes only its share.
    public override async Task DeclareAsync(IEnumerable<Subscription> subscriptions, CancellationToken cancel)
    {
        try
        {
            await using var connection = await _broker.CreateConnectionAsync(cancel);
            await using var channel = await connection.CreateChannelAsync(cancellationToken: cancel);
            await channel.ExchangeDeclareAsync(Exchange, ExchangeType.Topic, durable: true, cancellationToken: cancel);
            foreach (var subscription in subscriptions)
            {
                var (queue, types, partition) = (subscription.Queue, subscription.Types, subscription.Partition);
                await channel.QueueDeclareAsync(
                    queue,
                    durable: true,
                    exclusive: false,
                    autoDelete: false,
                    Arguments(partition),
                    cancellationToken: cancel
                );
                foreach (var type in types)
                {
                    await channel.QueueBindAsync(
                        queue,
                        Exchange,
                        $"{type}.{partition ?? "*"}",
                        cancellationToken: cancel
                    );
                }
            }
        }
        catch (Exception e) when (e is BrokerUnreachableException or OperationInterruptedException or IOException)
        {
            throw new UnavailableException(
                $"RabbitMQ at {_broker.HostName}:{_broker.Endpoint.Port} cannot be used: "
                    + $"{e.GetBaseException().Message.TrimEnd('.')}. Check that it runs, and the address, user and password."
            );
        }
    }

    public override async Task SendAsync(IReadOnlyList<Batch> batches, Action safe, CancellationToken cancel)
    {
        var exchange = await Bus.GetSendEndpoint(new Uri($"exchange:{Exchange}?type={ExchangeType.Topic}"));
        await Task.WhenAll(
            batches
                .GroupBy(batch => batch.Partition)
                .Select(async partition =>
                {
                    foreach (var batch in partition)
                    {
                        await exchange.Send(
                            batch,
                            send => send.SetRoutingKey($"{batch.Type}.{batch.Partition}"),
                            cancel
                        );
                    }
                })
        );
        safe();
    }

    public override Task<Func<Task>> ListenAsync(
        Subscription subscription,
        Func<Batch, Task> handle,
        CancellationToken cancel
    ) =>
        ConsumeAsync(
            subscription.Queue,
            endpoint =>
            {
                var rabbit = (IRabbitMqReceiveEndpointConfigurator)endpoint;
                rabbit.PrefetchCount = Prefetch;
                foreach (var (name, value) in Arguments(subscription.Partition))
                    rabbit.SetQueueArgument(name, value);

                // A body that is no batch is parked like any other bad message, and not put in a queue that nobody reads.
                // One body can come down both pipes.
                async Task ParkAsync(ReceiveContext received)
                {
                    if (received.HasPayloadType(typeof(Batch)))
                        return;
                    await handle(received.GetOrAddPayload(() => Batch.Unreadable(received.Body.GetString())));
                }

                endpoint.ConfigureError(errors => errors.UseExecuteAsync(ParkAsync));
                endpoint.ConfigureDeadLetter(skipped => skipped.UseExecuteAsync(ParkAsync));
            },
            (Batch batch) =>
                batch is { Type: not null, Messages.ValueKind: JsonValueKind.Array }
                    ? handle(batch)
                    : throw new JsonException("A batch has a type and a list of messages."),
            cancel
        );

    private static Dictionary<string, object?> Arguments(string? partition) =>
        partition is null ? new() { [Expires] = ClientQueueMilliseconds } : new() { [SingleActiveConsumer] = true };
}
