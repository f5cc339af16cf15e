using System.Collections.Concurrent;
using MassTransit;

namespace Kilobid.Hosting;

/// <summary>A queue, and the messages that it takes.</summary>
/// <param name="Owner">A service or a client.</param>
/// <param name="Partition">
/// Null for a client's queue, which takes every partition and goes when the client does.
/// </param>
public sealed record Subscription(string Owner, ImmutableArray<string> Types, string? Partition)
{
    public string Queue => Partition is null ? $"kilobid.{Owner}" : $"kilobid.{Owner}.{Partition}";
}

/// <summary>A MassTransit bus that carries batches, in this process or through RabbitMQ.</summary>
public abstract class Transport(IBusControl bus) : IAsyncDisposable
{
    private static readonly TimeSpan StopWithin = TimeSpan.FromSeconds(10);

    protected IBusControl Bus { get; } = bus;

    public bool IsConnected => Bus.CheckHealth().Status == BusHealthStatus.Healthy;

    /// <summary>Why some messages of this process are being sent again and again, if any are.</summary>
    public string? SendFault => SendFaults.Values.Select(Dependencies.Recordable).FirstOrDefault();

    internal ConcurrentDictionary<(Sender, bool Unrouted), string> SendFaults { get; } = new();

    /// <summary>From now on, the subscription's messages are kept for it whether or not anyone listens.</summary>
    public abstract Task DeclareAsync(IEnumerable<Subscription> subscriptions, CancellationToken cancel);

    /// <summary>Returns once the batches are on their way, in order within each partition.</summary>
    /// <param name="safe">Called once they can no longer be lost if this process dies.</param>
    /// <exception cref="UnroutedException">Some reached no queue, and need one.</exception>
    public abstract Task SendAsync(IReadOnlyList<Batch> batches, Action safe, CancellationToken cancel);

    /// <summary>Hands over a declared queue's batches in order. One is acknowledged when its task ends.</summary>
    /// <returns>A function that stops listening, after the batch in hand.</returns>
    public abstract Task<Func<Task>> ListenAsync(
        Subscription subscription,
        Func<Batch, Task> handle,
        CancellationToken cancel
    );

    public virtual async ValueTask DisposeAsync() => await StopAsync(Bus.StopAsync);

    /// <summary>Bodies are plain JSON, with no envelope and no C# names.</summary>
    protected static void UsePlainJson(IBusFactoryConfigurator bus, ILoggerFactory logs)
    {
        Environment.SetEnvironmentVariable("MASSTRANSIT_USAGE_TELEMETRY", "false");
        LogContext.ConfigureCurrentLogContext(logs);

        // Indented, as it is by default, a batch would be several times the size that it was measured at.
        bus.ConfigureJsonSerializerOptions(json => new(json) { WriteIndented = false });
        bus.UseRawJsonSerializer(RawSerializerOptions.AnyMessageType, isDefault: true);
    }

    /// <summary>Connects a consumer that takes one message at a time, which is what keeps a queue's order.</summary>
    protected async Task<Func<Task>> ConsumeAsync<T>(
        string queue,
        Action<IReceiveEndpointConfigurator> configure,
        Func<T, Task> handle,
        CancellationToken cancel
    )
        where T : class
    {
        var endpoint = Bus.ConnectReceiveEndpoint(queue, settings =>
        {
            settings.ConfigureConsumeTopology = false;
            settings.PublishFaults = false;
            settings.ConcurrentMessageLimit = 1;
            configure(settings);
            settings.Instance(new Consumer<T>(handle));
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

    private sealed class Consumer<T>(Func<T, Task> handle) : IConsumer<T>
        where T : class
    {
        public Task Consume(ConsumeContext<T> context) => handle(context.Message);
    }
}
