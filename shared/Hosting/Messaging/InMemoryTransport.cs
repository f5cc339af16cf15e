using System.Collections.Concurrent;
using MassTransit;

namespace Kilobid.Hosting;

/// <summary>
/// The bus of the one-process form. Its queues die with the process, so a parcel counts as safe, and leaves its
/// sender's outbox, only when every receiver has stored its effect.
/// </summary>
internal sealed class InMemoryTransport : Transport
{
    private readonly ConcurrentDictionary<string, (Subscription Subscription, ISendEndpoint Queue)> _queues = new();
    private readonly ConcurrentDictionary<Guid, Receipt> _receipts = new();

    private InMemoryTransport(IBusControl bus)
        : base(bus)
    {
    }

    public static async Task<Transport> StartAsync(ILoggerFactory logs, CancellationToken cancel)
    {
        var bus = MassTransit.Bus.Factory.CreateUsingInMemory(configure => UsePlainJson(configure, logs));
        await bus.StartAsync(cancel);
        return new InMemoryTransport(bus);
    }

    public override async Task DeclareAsync(IEnumerable<Subscription> subscriptions, CancellationToken cancel)
    {
        foreach (var subscription in subscriptions)
            _queues[subscription.Queue] = (subscription, await Bus.GetSendEndpoint(new($"queue:{subscription.Queue}")));
    }

    public override async Task SendAsync(Parcel parcel, Action safe, CancellationToken cancel)
    {
        var queues = new List<ISendEndpoint>();
        foreach (var (_, (subscription, queue)) in _queues)
        {
            if ((subscription.Partition ?? parcel.Partition) == parcel.Partition && subscription.Types.Contains(parcel.Type))
                queues.Add(queue);
        }

        if (queues.Count == 0)
        {
            safe();
            return;
        }

        _receipts[parcel.Id] = new Receipt(queues.Count, safe);
        foreach (var queue in queues)
            await queue.Send(parcel, cancel);
    }

    protected override void Configure(IReceiveEndpointConfigurator endpoint, Subscription subscription)
    {
    }

    protected override void Consumed(Parcel parcel)
    {
        if (_receipts.TryGetValue(parcel.Id, out var receipt) && receipt.Sign())
            _receipts.TryRemove(parcel.Id, out _);
    }

    private sealed class Receipt(int receivers, Action safe)
    {
        private int _unsigned = receivers;

        public bool Sign()
        {
            if (Interlocked.Decrement(ref _unsigned) != 0) return false;
            safe();
            return true;
        }
    }
}
