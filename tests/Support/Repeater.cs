using Kilobid.Audit;
using Kilobid.Hosting;
using Microsoft.Extensions.Logging.Abstractions;

namespace Kilobid.Tests.Support;

/// <summary>
/// Listens to all that the services take, and sends about one batch in eight again, later and out of order.
/// </summary>
internal sealed class Repeater : IAsyncDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly List<Batch> _kept = [];
    private readonly Transport _transport;

    private Repeater(Transport transport) => _transport = transport;

    public int Repeated { get; private set; }

    public static async Task<Repeater> StartAsync(Uri broker, int seed)
    {
        var repeater = new Repeater(await RabbitTransport.StartAsync(broker, NullLoggerFactory.Instance, Cancel));
        var (random, sender) = (
            new Random(seed),
            new Sender(repeater._transport, NullLogger.Instance, repeater._stop.Token)
        );
        var everything = new Subscription(
            $"repeater.{Guid.NewGuid():N}",
            [.. Schemas.Deciding.SelectMany(service => service.Routes.Keys).Distinct()],
            null
        );
        await repeater._transport.DeclareAsync([everything], Cancel);
        await repeater._transport.ListenAsync(everything, Hear, Cancel);
        return repeater;

        Task Hear(Batch batch)
        {
            if (random.Next(8) > 0)
                return Task.CompletedTask;
            repeater._kept.Add(batch);
            if (repeater._kept.Count > 10)
            {
                var old = random.Next(repeater._kept.Count);
                _ = sender.Send([repeater._kept[old] with { Id = Guid.NewGuid() }], () => repeater.Repeated++);
                repeater._kept.RemoveAt(old);
            }

            return Task.CompletedTask;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _transport.DisposeAsync();
        _stop.Dispose();
    }
}
