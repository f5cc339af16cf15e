using Kilobid.Hosting;

namespace Kilobid.Operations.Api;

/// <summary>It is taken and cannot be lost.</summary>
internal sealed record Receipt(Instant KnownAt)
{
    public Accepted<Receipt> Accepted() => TypedResults.Accepted((string?)null, this);
}

/// <summary>Puts what callers send on the bus.</summary>
internal sealed class Publisher(AdapterContext context) : IAsyncDisposable
{
    private static readonly TimeSpan SendWithin = TimeSpan.FromSeconds(20);

    private readonly BusClient _bus = BusClient.ForSending(context.Transport, context.Logs);

    /// <summary>Returns once the messages cannot be lost.</summary>
    public async Task SendAsync(IReadOnlyList<IMessage> messages, CancellationToken cancel)
    {
        // With the broker down, nothing is queued here to go out long after its caller was told that it failed.
        if (!context.Transport.IsConnected)
            throw new ApiProblem(503, "The broker does not answer, and nothing was taken. Try again.");
        await _bus.StoreAsync(messages, cancel).WaitAsync(SendWithin, cancel);
    }

    public ValueTask DisposeAsync() => _bus.DisposeAsync();
}
