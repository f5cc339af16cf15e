namespace Kilobid.Hosting;

/// <summary>
/// A program on the bus that is no service: it publishes messages, and hears some for as long as it lives.
/// </summary>
public sealed class BusClient : IAsyncDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly Sender _sender;
    private Func<Task> _stopListening = () => Task.CompletedTask;
    private int _unsafe;

    private BusClient(Transport transport, ILoggerFactory logs) =>
        _sender = new(transport, logs.CreateLogger("Kilobid.client"), _stop.Token);

    /// <summary>Whether anything that it published could still be lost.</summary>
    public bool IsSending => Volatile.Read(ref _unsafe) > 0;

    public static BusClient ForSending(Transport transport, ILoggerFactory logs) => new(transport, logs);

    /// <param name="hear">Called for each message of those types, one at a time.</param>
    /// <param name="name">Clients of one name share a queue, and each message goes to one of them.</param>
    public static async Task<BusClient> StartAsync(
        Transport transport,
        IEnumerable<Type> types,
        Action<IMessage> hear,
        ILoggerFactory logs,
        CancellationToken cancel,
        string? name = null
    )
    {
        var byName = types.ToDictionary(WireNameAttribute.Of);
        var subscription = new Subscription(name ?? $"client.{Guid.NewGuid():N}", [.. byName.Keys], null);
        await transport.DeclareAsync([subscription], cancel);
        var stopListening = await transport.ListenAsync(
            subscription,
            batch =>
            {
                foreach (var message in byName.TryGetValue(batch.Type, out var type) ? batch.Open(type) : [])
                    hear(message);
                return Task.CompletedTask;
            },
            cancel
        );
        return new(transport, logs) { _stopListening = stopListening };
    }

    /// <returns>A task that ends when the transport has them all. It outlasts an outage of the broker.</returns>
    /// <exception cref="InputException">One is too large, and none is sent.</exception>
    public Task PublishAsync(IEnumerable<IMessage> messages)
    {
        var batches = Batch.Pack(messages, DateTimeOffset.UtcNow);
        Interlocked.Increment(ref _unsafe);
        return _sender.Send(batches, () => Interlocked.Decrement(ref _unsafe));
    }

    /// <returns>A task that ends when they can no longer be lost, even with this process.</returns>
    /// <exception cref="InputException">One is too large, and none is sent.</exception>
    public Task StoreAsync(IEnumerable<IMessage> messages, CancellationToken cancel)
    {
        var safe = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _ = _sender.Send(Batch.Pack(messages, DateTimeOffset.UtcNow), () => safe.TrySetResult());
        return safe.Task.WaitAsync(cancel);
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _stopListening();
        _stop.Dispose();
    }
}
