using System.Collections.Concurrent;
using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace Kilobid.Hosting;

/// <summary>
/// Declares queues and their bindings, and does so again every few seconds for those that are listened to. MassTransit
/// declares a queue only while it consumes from it, and brings a lost one back without its bindings.
/// </summary>
/// <remarks>
/// A service's queues hang on an exchange of its own, which outlives them. What it takes while a queue is missing goes
/// to the service's spare queue, and from there to the queue once that is back. A mandatory send would not see such a
/// loss, because most messages also reach some other service.
/// </remarks>
internal sealed class RabbitQueues : IAsyncDisposable
{
    private const int ClientQueueMilliseconds = 10 * 60 * 1000;

    private static readonly TimeSpan RenewEvery = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RenewWithin = TimeSpan.FromSeconds(30);

    private readonly ConnectionFactory _broker;
    private readonly ILogger _log;
    private readonly ConcurrentDictionary<string, Subscription> _kept = new();
    private readonly CancellationTokenSource _stop = new();
    private readonly SemaphoreSlim _turn = new(1);
    private readonly Task _renewing;
    private IConnection? _connection;
    private IChannel? _channel;

    public RabbitQueues(ConnectionFactory broker, ILogger log)
    {
        (_broker, _log) = (broker, log);
        _renewing = KeepRenewingAsync(_stop.Token);
    }

    /// <summary>The queues of the clients in this process.</summary>
    public IEnumerable<Subscription> Clients => _kept.Select(one => one.Value).Where(one => one.Partition is null);

    public static string SpareOf(string service) => $"kilobid.{service}.spare";

    public static Dictionary<string, object?> Arguments(Subscription subscription) =>
        subscription.Partition is null
            ? new() { [Headers.XExpires] = ClientQueueMilliseconds }
            : new() { [Headers.XSingleActiveConsumer] = true };

    public void Keep(Subscription subscription) => _kept[subscription.Queue] = subscription;

    public void Release(Subscription subscription) => _kept.TryRemove(subscription.Queue, out _);

    /// <summary>One of a service's subscriptions stands for all of its partitions.</summary>
    /// <exception cref="UnavailableException">The broker does not answer, or refuses the user.</exception>
    public async Task DeclareAsync(IEnumerable<Subscription> subscriptions, CancellationToken cancel)
    {
        await _turn.WaitAsync(cancel);
        try
        {
            if (_channel is not { IsOpen: true })
            {
                await DisconnectAsync();
                _connection = await _broker.CreateConnectionAsync(cancel);
                _channel = await _connection.CreateChannelAsync(new(true, true), cancel);
            }

            await DeclareExchangeAsync(RabbitTransport.Exchange, ExchangeType.Topic, null, cancel);
            foreach (var one in subscriptions.DistinctBy(one => one.Owner))
                await (one.Partition is null ? DeclareClientAsync(one, cancel) : DeclareServiceAsync(one, cancel));
        }
        catch (Exception e)
        {
            // The reply to a request that was given up would be taken for that of the next.
            await DisconnectAsync();
            if (e is not (BrokerUnreachableException or RabbitMQClientException or IOException))
                throw;
            throw new UnavailableException(
                $"RabbitMQ at {_broker.HostName}:{_broker.Endpoint.Port} cannot be used: "
                    + $"{e.GetBaseException().Message.TrimEnd('.')}. "
                    + "Check that it runs, and the address, user and password."
            );
        }
        finally
        {
            _turn.Release();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _renewing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await DisconnectAsync();
        _stop.Dispose();
    }

    private async Task KeepRenewingAsync(CancellationToken stop)
    {
        while (true)
        {
            await Task.Delay(RenewEvery, stop);
            using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
            limit.CancelAfter(RenewWithin);

            // An outage of the broker shows in readiness and as an alert, and the next round tries again.
            await DeclareAsync(_kept.Values, limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task DeclareClientAsync(Subscription client, CancellationToken cancel)
    {
        await DeclareQueueAsync(client.Queue, Arguments(client), cancel);
        foreach (var type in client.Types)
            await BindAsync(client.Queue, RabbitTransport.Exchange, $"{type}.*", cancel);
    }

    private async Task DeclareServiceAsync(Subscription service, CancellationToken cancel)
    {
        var (inbox, spare) = ($"kilobid.{service.Owner}.inbox", SpareOf(service.Owner));
        await DeclareExchangeAsync(spare, ExchangeType.Fanout, null, cancel);
        var spared = (await DeclareQueueAsync(spare, null, cancel)).MessageCount;
        await BindAsync(spare, spare, "", cancel);
        await DeclareExchangeAsync(inbox, ExchangeType.Topic, new() { [Headers.AlternateExchange] = spare }, cancel);
        foreach (var partition in Partitions.All)
        {
            var queue = (service with { Partition = partition }).Queue;
            await DeclareQueueAsync(queue, Arguments(service), cancel);
            await BindAsync(queue, inbox, $"#.{partition}", cancel);
        }

        foreach (var type in service.Types)
            await _channel!.ExchangeBindAsync(inbox, RabbitTransport.Exchange, $"{type}.*", cancellationToken: cancel);
        if (spared == 0)
            return;

        _log.Spared(spared, service.Owner);
        while (await _channel!.BasicGetAsync(spare, autoAck: false, cancel) is { } batch)
        {
            var named = batch.RoutingKey.Split('.')[^1];
            var queue = (service with { Partition = Partitions.All.Contains(named) ? named : Partitions.Prices }).Queue;
            var properties = new BasicProperties(batch.BasicProperties);
            await _channel.BasicPublishAsync("", queue, mandatory: true, properties, batch.Body, cancel);
            await _channel.BasicAckAsync(batch.DeliveryTag, multiple: false, cancel);
        }
    }

    private Task DeclareExchangeAsync(
        string name,
        string type,
        Dictionary<string, object?>? arguments,
        CancellationToken cancel
    ) => _channel!.ExchangeDeclareAsync(name, type, durable: true, false, arguments, cancellationToken: cancel);

    private Task<QueueDeclareOk> DeclareQueueAsync(
        string name,
        Dictionary<string, object?>? arguments,
        CancellationToken cancel
    ) => _channel!.QueueDeclareAsync(name, durable: true, false, false, arguments, cancellationToken: cancel);

    private Task BindAsync(string queue, string exchange, string key, CancellationToken cancel) =>
        _channel!.QueueBindAsync(queue, exchange, key, cancellationToken: cancel);

    private async Task DisconnectAsync()
    {
        var connection = _connection;
        (_connection, _channel) = (null, null);
        if (connection is null)
            return;
        await connection.AbortAsync(TimeSpan.FromSeconds(1)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await connection.DisposeAsync();
    }
}
