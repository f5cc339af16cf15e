using MassTransit;

namespace Kilobid.Hosting;

/// <summary>A queue, and the messages that it takes.</summary>
/// <param name="Partition">Null for a client's queue, which takes every partition and goes when the client does.</param>
internal sealed record Subscription(string Queue, ImmutableArray<string> Types, string? Partition);

/// <summary>A MassTransit bus that carries parcels, in this process or through RabbitMQ.</summary>
internal abstract class Transport(IBusControl bus) : IAsyncDisposable
{
    private static readonly TimeSpan StopWithin = TimeSpan.FromSeconds(10);

    protected IBusControl Bus { get; } = bus;

    public bool IsConnected => Bus.CheckHealth().Status == BusHealthStatus.Healthy;

    /// <summary>From now on, the subscription's messages are kept for it whether or not anyone listens.</summary>
    public abstract Task DeclareAsync(IEnumerable<Subscription> subscriptions, CancellationToken cancel);

    /// <summary>Returns once the parcel is on its way, behind those sent before it.</summary>
    /// <param name="safe">Called once the parcel can no longer be lost if this process dies.</param>
    public abstract Task SendAsync(Parcel parcel, Action safe, CancellationToken cancel);

    /// <summary>Hands over the queue's parcels one at a time. One is acknowledged when its task ends.</summary>
    /// <returns>A function that stops listening, after the parcel in hand.</returns>
    public async Task<Func<Task>> ListenAsync(Subscription subscription, Func<Parcel, Task> handle, CancellationToken cancel)
    {
        var endpoint = Bus.ConnectReceiveEndpoint(subscription.Queue, configure =>
        {
            configure.ConfigureConsumeTopology = false;
            configure.PublishFaults = false;
            configure.ConcurrentMessageLimit = 1;
            Configure(configure, subscription);
            configure.Instance(new ParcelConsumer(async parcel =>
            {
                await handle(parcel);
                Consumed(parcel);
            }));
        });
        try
        {
            await endpoint.Ready.WaitAsync(cancel);
        }
        catch
        {
            await StopAsync(endpoint.StopAsync);
            throw;
        }

        return () => StopAsync(endpoint.StopAsync);
    }

    public async ValueTask DisposeAsync() => await StopAsync(Bus.StopAsync);

    protected abstract void Configure(IReceiveEndpointConfigurator endpoint, Subscription subscription);

    protected virtual void Consumed(Parcel parcel)
    {
    }

    /// <summary>The body is the parcel as plain JSON, with no envelope and no C# names.</summary>
    protected static void UsePlainJson(IBusFactoryConfigurator bus, ILoggerFactory logs)
    {
        Environment.SetEnvironmentVariable("MASSTRANSIT_USAGE_TELEMETRY", "false");
        LogContext.ConfigureCurrentLogContext(logs);
        bus.UseRawJsonSerializer(RawSerializerOptions.AnyMessageType, isDefault: true);
    }

    private static async Task StopAsync(Func<CancellationToken, Task> stop)
    {
        using var limit = new CancellationTokenSource(StopWithin);
        try
        {
            await stop(limit.Token).WaitAsync(limit.Token);
        }
        catch (OperationCanceledException)
        {
            // What was not acknowledged will be delivered again.
        }
    }

    private sealed class ParcelConsumer(Func<Parcel, Task> handle) : IConsumer<Parcel>
    {
        public Task Consume(ConsumeContext<Parcel> context) => handle(context.Message);
    }
}
