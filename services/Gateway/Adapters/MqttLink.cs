using System.Collections.Concurrent;
using System.Text.Json;
using System.Threading.Channels;
using Kilobid.Hosting;
using MQTTnet;

namespace Kilobid.Gateway.Adapters;

/// <summary>Telemetry in on <c>kilobid/sites/SITE/telemetry</c>, and set-points out on <c>…/set-point</c>.</summary>
internal sealed class MqttLink(AdapterContext context, Roster roster, MqttClientOptions options)
{
    public const string Dependency = "MQTT broker";

    private const string Prefix = "kilobid/sites/";
    private const int MostAtOnce = 100;
    private const double MostSecondsBetweenPings = 10;

    private readonly MqttReadings _readings = new(context, roster);

    // Only each site's newest waits for the broker, so an outage neither piles them up nor sends old ones.
    private readonly ConcurrentDictionary<string, DeviceSetPoint> _unsent = new();
    private readonly Dictionary<string, Instant> _newest = [];
    private readonly Channel<bool> _wake = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );
    private int _failures;

    /// <summary>Null if no broker is named.</summary>
    public static MqttLink? From(AdapterContext context, Roster roster) =>
        MqttSettings.Read(context.Settings) is { } options ? new(context, roster, options) : null;

    /// <summary>It replaces the site's last, unless that starts later.</summary>
    public void Send(DeviceSetPoint setPoint)
    {
        lock (_newest)
        {
            if (_newest.TryGetValue(setPoint.Site, out var newest) && newest > setPoint.StartsAt)
                return;
            (_newest[setPoint.Site], _unsent[setPoint.Site]) = (setPoint.StartsAt, setPoint);
        }

        _wake.Writer.TryWrite(true);
    }

    /// <param name="published">
    /// Called for each set-point that the broker acknowledges before it expires; for several sites at a time.
    /// </param>
    public async Task RunAsync(BusClient bus, Action<DeviceSetPoint> published, CancellationToken cancel)
    {
        try
        {
            options.ClientId = await MqttSettings.ClientIdAsync(context, cancel);
            for (_failures = 0; ; await Task.Delay(Backoff.After(_failures + 4), cancel))
            {
                try
                {
                    await ServeAsync(bus, published, cancel);
                }
                catch (Exception e)
                {
                    cancel.ThrowIfCancellationRequested();
                    var reason = e.GetBaseException().Message;
                    context.Dependencies.Report(Dependency, reason);
                    if (_failures++ == 0)
                        context.Log.MqttFailed(reason);
                }
            }
        }
        finally
        {
            context.Dependencies.Forget(Dependency);
            context.Dependencies.Forget(MqttReadings.Dependency);

            // The next leader may send newer ones, which these must not replace when this replica leads again.
            if (!context.IsLeader)
                _unsent.Clear();
        }
    }

    // Until the connection fails.
    private async Task ServeAsync(BusClient bus, Action<DeviceSetPoint> published, CancellationToken cancel)
    {
        await using var connection = new MqttConnection(options);
        await connection.ConnectAsync(cancel);
        await connection.SubscribeAsync($"{Prefix}+/telemetry", cancel);
        using var serving = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        Task[] parts =
        [
            TakeReadingsAsync(connection, bus, serving.Token),
            PublishSetPointsAsync(connection, published, serving.Token),
            PingAsync(connection, serving.Token),
        ];
        var first = await Task.WhenAny(parts);
        await serving.CancelAsync();
        await Task.WhenAll(parts).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await first;
    }

    // The broker keeps a reading until it is acknowledged, so that waits until the bus cannot lose it.
    private async Task TakeReadingsAsync(MqttConnection connection, BusClient bus, CancellationToken cancel)
    {
        while (await connection.Received.WaitToReadAsync(cancel))
        {
            var messages = new List<MqttApplicationMessageReceivedEventArgs>();
            while (messages.Count < MostAtOnce && connection.Received.TryRead(out var message))
                messages.Add(message);
            IMessage[] taken = [.. messages.Select(one => _readings.Read(one.ApplicationMessage)).OfType<IMessage>()];
            if (taken.Length > 0)
                await bus.StoreAsync(taken, cancel);
            foreach (var message in messages)
                await connection.AcknowledgeAsync(message, cancel);
        }

        throw new IOException("It closed the connection.");
    }

    private async Task PublishSetPointsAsync(
        MqttConnection connection,
        Action<DeviceSetPoint> published,
        CancellationToken cancel
    )
    {
        var together = new ParallelOptions { MaxDegreeOfParallelism = MostAtOnce, CancellationToken = cancel };
        do
            await Parallel.ForEachAsync(_unsent.Keys, together, PublishAsync);
        while (await _wake.Reader.ReadAsync(cancel));

        // Retained, so that a device which reconnects has it at once. The expiry in it keeps an old one harmless.
        async ValueTask PublishAsync(string site, CancellationToken stop)
        {
            var setPoint = _unsent[site];
            if (
                setPoint.HoldsUntil > context.Clock.Now
                && roster.Sites.GetValueOrDefault(site)?.Link.Device != DeviceKind.Simulated
            )
            {
                var payload = JsonSerializer.SerializeToUtf8Bytes(setPoint, ContractJson.Options);
                await connection.PublishRetainedAsync($"{Prefix}{site}/set-point", payload, stop);
                if (setPoint.ExpiresAt > context.Clock.Now)
                    published(setPoint);
            }

            _unsent.TryRemove(KeyValuePair.Create(site, setPoint));
        }
    }

    // A broker that goes silent while there is nothing to publish would not be noticed otherwise.
    private async Task PingAsync(MqttConnection connection, CancellationToken cancel)
    {
        var pause = TimeSpan.FromSeconds(Math.Min(options.Timeout.TotalSeconds, MostSecondsBetweenPings));
        for (var pings = 0; ; pings++)
        {
            await connection.PingAsync(cancel);

            // After a fault it must last a while, or a broker that drops every connection would seem to work.
            if (pings > 0 || _failures == 0)
            {
                _failures = 0;
                context.Dependencies.Report(Dependency, null);
            }

            _readings.Report();
            await Task.Delay(pause, cancel);
        }
    }
}
