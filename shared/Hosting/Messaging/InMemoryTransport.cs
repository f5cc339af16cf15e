using System.Collections.Concurrent;
using MassTransit;

namespace Kilobid.Hosting;

/// <summary>
/// The bus of the one-process form. Its queues die with the process, so batches count as safe, and leave their sender's
/// outbox, only when every receiver has stored their effects. Batches that are sent together reach a service together,
/// which saves a third of the commits of a replay.
/// </summary>
public sealed class InMemoryTransport : Transport
{
    private readonly ConcurrentDictionary<string, Receiver> _receivers = new();
    private readonly ConcurrentDictionary<Guid, Action> _receipts = new();
    private readonly CancellationTokenSource _closing = new();

    private InMemoryTransport(IBusControl bus)
        : base(bus) { }

    public static async Task<Transport> StartAsync(ILoggerFactory logs, CancellationToken cancel)
    {
        var bus = MassTransit.Bus.Factory.CreateUsingInMemory(configure => UsePlainJson(configure, logs));
        await bus.StartAsync(cancel);
        return new InMemoryTransport(bus);
    }

    public override async Task DeclareAsync(IEnumerable<Subscription> subscriptions, CancellationToken cancel)
    {
        foreach (
            var owned in subscriptions
                .GroupBy(subscription => subscription.Owner)
                .Where(owned => !_receivers.ContainsKey(owned.Key))
        )
        {
            var queue = $"kilobid.{owned.Key}";
            var receiver = new Receiver(owned.First(), await Bus.GetSendEndpoint(new($"queue:{queue}")));
            await ConsumeAsync<Shipment>(queue, _ => { }, shipment => UnloadAsync(receiver, shipment), cancel);
            _receivers[owned.Key] = receiver;
        }
    }

    public override Task<Func<Task>> ListenAsync(
        Subscription subscription,
        Func<Batch, Task> handle,
        CancellationToken cancel
    )
    {
        var handlers = _receivers[subscription.Owner].Handlers;
        handlers[subscription.Partition ?? ""] = handle;
        return Task.FromResult<Func<Task>>(() =>
        {
            // A client's queue goes with it, and what is still in it is dropped.
            if (subscription.Partition is null && _receivers.TryRemove(subscription.Owner, out _))
                handlers[""] = _ => Task.CompletedTask;
            else
                handlers.TryRemove(subscription.Partition ?? "", out _);
            return Task.CompletedTask;
        });
    }

    public override async Task SendAsync(IReadOnlyList<Batch> batches, Action safe, CancellationToken cancel)
    {
        var unsigned = 1;
        foreach (var (_, receiver) in _receivers)
        {
            var shipment = new Shipment(
                Guid.NewGuid(),
                [.. batches.Where(batch => receiver.Takes.Types.Contains(batch.Type))]
            );
            if (shipment.Batches.Length == 0)
                continue;
            Interlocked.Increment(ref unsigned);
            _receipts[shipment.Id] = Sign;
            await receiver.Queue.Send(shipment, cancel);
        }

        Sign();

        void Sign()
        {
            if (Interlocked.Decrement(ref unsigned) == 0)
                safe();
        }
    }

    public override async ValueTask DisposeAsync()
    {
        await _closing.CancelAsync();
        await base.DisposeAsync();
        _closing.Dispose();
    }

    private async Task UnloadAsync(Receiver receiver, Shipment shipment)
    {
        try
        {
            var stored = new List<Task>();
            foreach (var batch in shipment.Batches)
            {
                Func<Batch, Task>? handle;
                while (
                    !receiver.Handlers.TryGetValue(receiver.Takes.Partition is null ? "" : batch.Partition, out handle)
                )
                {
                    await Task.Delay(10, _closing.Token);
                }

                stored.Add(handle(batch));
            }

            await Task.WhenAll(stored).WaitAsync(_closing.Token);
            if (_receipts.TryRemove(shipment.Id, out var sign))
                sign();
        }
        catch (OperationCanceledException)
        {
            // Unsigned, the batches stay in their outbox for the next start.
        }
    }

    internal sealed record Shipment(Guid Id, Batch[] Batches);

    private sealed record Receiver(Subscription Takes, ISendEndpoint Queue)
    {
        public ConcurrentDictionary<string, Func<Batch, Task>> Handlers { get; } = new();
    }
}
