using System.Buffers;
using System.Collections.Concurrent;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using System.Threading.Channels;
using Kilobid.Hosting;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;

namespace Kilobid.Gateway.Adapters;

/// <summary>Telemetry in on <c>kilobid/sites/SITE/telemetry</c>, and set-points out on <c>…/set-point</c>.</summary>
internal sealed class MqttLink(AdapterContext context, Roster roster, MqttClientOptions options)
{
    private const string Prefix = "kilobid/sites/";
    private const int MostBytes = 4 << 20;

    // Only each site's newest waits for the broker, so an outage neither piles them up nor sends old ones.
    private readonly ConcurrentDictionary<string, DeviceSetPoint> _unsent = new();
    private readonly Channel<bool> _wake = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );

    /// <summary>Null if no broker is named.</summary>
    public static MqttLink? From(AdapterContext context, Roster roster)
    {
        var settings = context.Settings;
        if (settings["Mqtt:Url"] is not { } text)
            return null;
        if (
            !Uri.TryCreate(text, UriKind.Absolute, out var address)
            || address.UserInfo.Length > 0
            || !(address.Scheme == "mqtts" || (address.Scheme == "mqtt" && address.IsLoopback))
        )
        {
            throw new InputException(
                $"{AdapterSettings.Variable("Mqtt:Url")} must be mqtts://host:8883, or mqtt:// on this machine, with the user and password in settings of their own."
            );
        }

        var isSecure = address.Scheme == "mqtts";
        var builder = new MqttClientOptionsBuilder()
            .WithTcpServer(
                address.IdnHost,
                address.Port > 0 ? address.Port
                    : isSecure ? 8883
                    : 1883
            )
            .WithProtocolVersion(MqttProtocolVersion.V311)
            .WithClientId($"kilobid-{Guid.NewGuid():N}"[..23])
            .WithCleanSession()
            .WithTimeout(TimeSpan.FromSeconds(10));
        if (settings["Mqtt:User"] is { } user)
            builder.WithCredentials(user, settings["Mqtt:Password"]);
        if (isSecure)
        {
            var authority = settings.Authority("Mqtt:CaFile");
            builder.WithTlsOptions(tls =>
            {
                tls.UseTls().WithTargetHost(address.IdnHost);
                if (authority is not null)
                    tls.WithTrustChain(authority).WithRevocationMode(X509RevocationMode.NoCheck);
            });
        }
        return new(context, roster, builder.Build());
    }

    public void Send(DeviceSetPoint setPoint)
    {
        _unsent.AddOrUpdate(setPoint.Site, setPoint, (_, held) => held.StartsAt > setPoint.StartsAt ? held : setPoint);
        _wake.Writer.TryWrite(true);
    }

    public async Task RunAsync(BusClient bus, CancellationToken cancel)
    {
        for (var failures = 0; ; failures++)
        {
            try
            {
                using var client = new MqttClientFactory().CreateMqttClient();
                client.ApplicationMessageReceivedAsync += received => TakeAsync(received.ApplicationMessage, bus);
                client.DisconnectedAsync += _ => Task.FromResult(_wake.Writer.TryWrite(true));
                if (
                    await client.ConnectAsync(options, cancel) is
                    { ResultCode: not MqttClientConnectResultCode.Success and var refusal }
                )
                {
                    throw new IOException($"It answers {refusal}.");
                }

                if (
                    (
                        await client.SubscribeAsync(
                            $"{Prefix}+/telemetry",
                            MqttQualityOfServiceLevel.AtLeastOnce,
                            cancel
                        )
                    ).Items.Any(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2)
                )
                {
                    throw new IOException("It refuses the subscription.");
                }

                for (failures = 0; client.IsConnected; await _wake.Reader.ReadAsync(cancel))
                    await Task.WhenAll(_unsent.Select(one => PublishAsync(client, one.Value, cancel)));
            }
            catch (Exception e) when (!cancel.IsCancellationRequested)
            {
                if (failures == 0)
                    context.Log.MqttFailed(e.GetBaseException().Message);
            }
            await Task.Delay(Backoff.After(failures + 5), cancel);
        }
    }

    // Retained, so that a device which reconnects has it at once. The expiry in it keeps an old one harmless.
    private async Task PublishAsync(IMqttClient client, DeviceSetPoint setPoint, CancellationToken cancel)
    {
        if (
            setPoint.ExpiresAt > context.Clock.Now
            && roster.Sites.GetValueOrDefault(setPoint.Site)?.Link.Device != DeviceKind.Simulated
        )
        {
            await client.PublishBinaryAsync(
                $"{Prefix}{setPoint.Site}/set-point",
                JsonSerializer.SerializeToUtf8Bytes(setPoint, ContractJson.Options),
                MqttQualityOfServiceLevel.AtLeastOnce,
                retain: true,
                cancel
            );
        }

        _unsent.TryRemove(KeyValuePair.Create(setPoint.Site, setPoint));
    }

    private Task TakeAsync(MqttApplicationMessage message, BusClient bus)
    {
        try
        {
            // A retained one is old, and its sentAt would pass it off as new.
            if (message.Retain)
                return Task.CompletedTask;
            if (message.Payload.Length > MostBytes)
                throw new InputException($"It is larger than {MostBytes >> 20} MB.");
            var site = roster.Sites.GetValueOrDefault(message.Topic.Split('/')[2])
                is { Link.Device: DeviceKind.External } known
                ? known.Site
                : throw new InputException("No such site has a device.");
            var telemetry = JsonSerializer.Deserialize<Telemetry>(message.Payload.ToArray(), ContractJson.Options)
                ?? throw new JsonException("It is null.");
            return bus.PublishAsync([telemetry.Received(site, context.Clock.Now)]);
        }
        catch (Exception e) when (e is InputException or JsonException)
        {
            context.Log.TelemetryRefused(message.Topic, e.Message);
            return Task.CompletedTask;
        }
    }
}
