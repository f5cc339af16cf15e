using System.Collections.Concurrent;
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

    // Long enough for any that is of use, and a queue that nobody reads does not fill with them.
    private static readonly TimeSpan HeartbeatsLast = TimeSpan.FromMinutes(1);

    private readonly RabbitQueues _queues;

    private RabbitTransport(IBusControl bus, RabbitQueues queues)
        : base(bus) => _queues = queues;

    /// <exception cref="UnavailableException">The broker does not answer, or refuses the user.</exception>
    public static async Task<Transport> StartAsync(Uri address, ILoggerFactory logs, CancellationToken cancel)
    {
        var broker = new ConnectionFactory
        {
            Uri = address,
            AutomaticRecoveryEnabled = false,
            RequestedHeartbeat = TimeSpan.FromSeconds(10),
        };
        var bus = MassTransit.Bus.Factory.CreateUsingRabbitMq(configure =>
        {
            UsePlainJson(configure, logs);
            configure.Host(broker.HostName, (ushort)broker.Endpoint.Port, broker.VirtualHost, host =>
            {
                host.Username(broker.UserName);
                host.Password(broker.Password);
                host.PublisherConfirmation = true;
                host.Heartbeat(broker.RequestedHeartbeat);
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
        var queues = new RabbitQueues(broker, logs.CreateLogger("Kilobid.queues"));
        try
        {
            await queues.DeclareAsync([], cancel);
            await bus.StartAsync(cancel);
            return new RabbitTransport(bus, queues);
        }
        catch
        {
            await queues.DisposeAsync();
            throw;
        }
    }

    public override Task DeclareAsync(IEnumerable<Subscription> subscriptions, CancellationToken cancel) =>
        _queues.DeclareAsync(subscriptions, cancel);

    public override async Task SendAsync(IReadOnlyList<Batch> batches, Action safe, CancellationToken cancel)
    {
        // A client has no spare queue. The Gateway's takes set-points from its own process, so it is declared first.
        var types = batches.Select(batch => batch.Type).Where(type => !Heartbeat.IsOfHealth(type));
        if (_queues.Clients.Where(client => client.Types.Intersect(types).Any()).ToArray() is [_, ..] clients)
            await _queues.DeclareAsync(clients, cancel);

        var exchange = await Bus.GetSendEndpoint(new Uri($"exchange:{Exchange}?type={ExchangeType.Topic}"));
        var unrouted = new ConcurrentQueue<Batch>();
        await Task.WhenAll(
            batches
                .SelectMany(batch => batch.Split())
                .GroupBy(batch => batch.Partition)
                .Select(async partition =>
                {
                    foreach (var batch in partition)
                    {
                        if (!await TrySendAsync(exchange, batch, cancel))
                            unrouted.Enqueue(batch);
                    }
                })
        );
        if (!unrouted.IsEmpty)
            throw new UnroutedException([.. unrouted]);
        safe();
    }

    public override async Task<Func<Task>> ListenAsync(
        Subscription subscription,
        Func<Batch, Task> handle,
        CancellationToken cancel
    )
    {
        var stop = await ConsumeAsync(subscription, handle, cancel);
        _queues.Keep(subscription);
        return () =>
        {
            _queues.Release(subscription);
            return stop();
        };
    }

    public override async ValueTask DisposeAsync()
    {
        await base.DisposeAsync();
        await _queues.DisposeAsync();
    }

    /// <returns>False if it needs a queue and reached none.</returns>
    private static async Task<bool> TrySendAsync(ISendEndpoint exchange, Batch batch, CancellationToken cancel)
    {
        try
        {
            await exchange.Send(batch, Address, cancel);
            return true;
        }
        catch (Exception e) when (e is MessageReturnedException || e.GetBaseException() is PublishReturnException)
        {
            return false;
        }

        void Address(SendContext<Batch> send)
        {
            var rabbit = send.GetPayload<RabbitMqSendContext>();
            rabbit.RoutingKey = $"{batch.Type}.{batch.Partition}";
            rabbit.Mandatory = UnroutedException.NeedsQueue(batch.Type);
            send.TimeToLive = Heartbeat.IsOfHealth(batch.Type) ? HeartbeatsLast : null;
        }
    }

    private Task<Func<Task>> ConsumeAsync(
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
                foreach (var (name, value) in RabbitQueues.Arguments(subscription))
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
}
