using System.Diagnostics;
using JasperFx.Events;
using Kilobid.Audit;
using Kilobid.Gateway.Replay;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Marten;
using RabbitMQ.Client;
using RabbitMQ.Client.Events;
using Weasel.Core;

namespace Kilobid.Benchmarks;

/// <summary>
/// The yardstick: Marten appends an interval's events to the same number of streams, in large commits, while the plain
/// RabbitMQ client moves the same batches. Nothing is read, decided, checked for its version or kept in an outbox.
/// </summary>
internal sealed class BareServers(LocalCluster cluster, int sites) : IAsyncDisposable
{
    private const string Queue = "bare";
    private const int StreamsPerCommit = 1250;

    private readonly List<byte[]> _deliveries = [];
    private IConnection _connection = null!;
    private IChannel _channel = null!;

    public async Task StartListeningAsync()
    {
        _connection = await new ConnectionFactory { Uri = cluster.Broker }.CreateConnectionAsync();
        _channel = await _connection.CreateChannelAsync(new(true, true));
        await _channel.QueueDeclareAsync(Queue, durable: true, exclusive: false, autoDelete: false);
        await _channel.QueueBindAsync(Queue, RabbitTransport.Exchange, "#");
    }

    public async Task StopListeningAsync()
    {
        await _channel.QueueUnbindAsync(Queue, RabbitTransport.Exchange, "#");
        while (await _channel.BasicGetAsync(Queue, autoAck: true) is { } batch)
        {
            var type = batch.RoutingKey[..batch.RoutingKey.LastIndexOf('.')];
            var receivers =
                Schemas.Deciding.Count(service => service.Routes.ContainsKey(type))
                + Player.Hears.Count(heard => WireNameAttribute.Of(heard) == type);
            _deliveries.AddRange(Enumerable.Repeat(batch.Body.ToArray(), receivers));
        }
    }

    public async Task<double> MedianSecondsAsync(int intervals)
    {
        var events = await SampleEventsAsync();
        await using var store = DocumentStore.For(options =>
        {
            options.Connection(cluster.Database);
            options.DatabaseSchemaName = "bare";
            options.UseSystemTextJsonForSerialization(
                ContractJson.CreateOptions(),
                EnumStorage.AsString,
                Casing.CamelCase
            );
            options.Events.StreamIdentity = StreamIdentity.AsString;
            options.Events.AppendMode = EventAppendMode.Quick;
        });
        await store.Storage.ApplyAllConfiguredChangesToDatabaseAsync();

        var seconds = new List<double>();
        while (seconds.Count <= intervals)
        {
            var clock = Stopwatch.StartNew();
            await Task.WhenAll(MoveBatchesAsync(), Parallel.ForEachAsync(events, async (ofService, cancel) =>
                {
                    foreach (var fact in ofService)
                    {
                        foreach (var chunk in Enumerable.Range(0, sites).Chunk(StreamsPerCommit))
                        {
                            await using var session = store.LightweightSession();
                            Array.ForEach(chunk, site => session.Events.Append($"{ofService.Key}/{site:00000}", fact));
                            await session.SaveChangesAsync(cancel);
                        }
                    }
                }));
            seconds.Add(clock.Elapsed.TotalSeconds);
        }

        return seconds.Skip(1).Order().ElementAt(intervals / 2);
    }

    public async ValueTask DisposeAsync()
    {
        if (_connection is not null)
            await _connection.DisposeAsync();
    }

    // One of each kind of event that a site stores every interval.
    private async Task<ILookup<string, object>> SampleEventsAsync()
    {
        await using var stores = Stores.Open(cluster.Database);
        var samples = new List<(string Service, object Event)>();
        foreach (var service in Schemas.Deciding)
        {
            var stream = await stores[service]
                .ReadAsync(StreamId.Of("site-00000", Cli.Demo.SyntheticSite.DemoDays.Start), default);
            samples.AddRange(
                stream
                    .GroupBy(fact => fact.GetType())
                    .Where(kind => kind.Count() > 5)
                    .Select(kind => (service.Name, kind.Last()))
            );
        }

        Console.WriteLine(
            $"  bare servers: {samples.Count * sites:N0} events and {_deliveries.Count} batches of {_deliveries.Sum(body => (long)body.Length) / 1e6:0.0} MB"
        );
        return samples.ToLookup(sample => sample.Service, sample => sample.Event);
    }

    private async Task MoveBatchesAsync()
    {
        await using var receiving = await _connection.CreateChannelAsync();
        var (consumer, left, all) = (
            new AsyncEventingBasicConsumer(receiving),
            _deliveries.Count,
            new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
        );
        consumer.ReceivedAsync += async (_, delivery) =>
        {
            await receiving.BasicAckAsync(delivery.DeliveryTag, multiple: false);
            if (--left == 0)
                all.SetResult();
        };
        await receiving.BasicConsumeAsync(Queue, autoAck: false, consumer);
        await Task.WhenAll(
            _deliveries.Select(body =>
                _channel.BasicPublishAsync("", Queue, false, new BasicProperties { Persistent = true }, body).AsTask()
            )
        );
        await all.Task;
    }
}
