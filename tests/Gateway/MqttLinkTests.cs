using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Kilobid.Gateway.Adapters;
using Kilobid.Hosting;
using Microsoft.Extensions.Logging.Abstractions;
using MQTTnet;
using MQTTnet.Protocol;
using static Kilobid.Tests.Support.AdapterBench;

namespace Kilobid.Tests.Gateway;

[Collection(nameof(Servers))]
public sealed class MqttLinkTests(Servers servers) : IDisposable
{
    private const string Broker = MqttLink.Dependency;

    // The types of MQTT's packets.
    private const int Connect = 1,
        Publish = 3,
        Subscribe = 8,
        Ping = 12;

    private readonly Mosquitto _mosquitto = new();
    private readonly ConcurrentQueue<DeviceSetPoint> _published = [];

    public void Dispose() => _mosquitto.Dispose();

    [Fact]
    public async Task Readings_wait_in_the_broker_until_a_replica_has_them_safe()
    {
        using var device = await _mosquitto.StartAsync();
        await using var bench = await StartAsync(_mosquitto.Settings);

        // The first replica's bus takes a reading and never stores it.
        await using (var stuck = await InMemoryTransport.StartAsync(NullLoggerFactory.Instance, Cancel))
        {
            var (type, isSent) = (typeof(ReadingsReceived), false);
            await stuck.DeclareAsync([new("nobody", [WireNameAttribute.Of(type)], null)], Cancel);
            await using var bus = await BusClient.StartAsync(
                stuck,
                [type],
                _ => Volatile.Write(ref isSent, true),
                NullLoggerFactory.Instance,
                Cancel
            );
            await using var first = Lead(bench, out var link, bus);
            await bench.UntilWorksAsync(Broker);
            await SendAsync(device, "site", storedKwh: 0);
            await UntilAsync("it is on the bus", () => Volatile.Read(ref isSent));

            // Set-points do not wait for it.
            link.Send(SetPoint(bench, 0, kw: 1));
            await UntilAsync("a set-point is published", () => !_published.IsEmpty);
        }

        // More than the broker sends at once, while no replica runs; and a new site changes no client id.
        Assert.Empty(bench.Faults);
        for (var kwh = 1; kwh < 50; kwh++)
            await SendAsync(device, "site", kwh);
        await bench.ConfigureAsync(BatterySite with { Name = "another" }, new());
        await _mosquitto.RestartAsync(device);

        await using var second = Lead(bench, out _);
        await UntilAsync("the last has come", () => StoredKwh(bench).Contains(49));
        Assert.Equal(Enumerable.Range(0, 50), StoredKwh(bench).Distinct());
    }

    [Fact]
    public async Task A_refused_reading_is_shown_and_holds_up_no_other()
    {
        using var device = await _mosquitto.StartAsync();
        await using var bench = await StartAsync(_mosquitto.Settings);
        await using var leading = Lead(bench, out _);
        await bench.UntilWorksAsync(MqttReadings.Dependency);
        await SendAsync(device, "nowhere", 1);
        await device.PublishStringAsync("kilobid/sites/site/telemetry", "{", cancellationToken: Cancel);
        await SendAsync(device, "site", 2);

        await UntilAsync("the good one has come", () => StoredKwh(bench).Contains(2));
        await bench.UntilFailsAsync(MqttReadings.Dependency, "nowhere, site are refused. No such site has a device.");
        Assert.Null(bench.Faults[Broker]);
    }

    [Fact]
    public async Task A_refusal_is_shown_for_ten_minutes()
    {
        await using var bench = await StartAsync(("Clock:Rate", "3000"));
        var readings = new MqttReadings(bench.Context, bench.Roster);
        var before = bench.Context.Clock.Now;
        Assert.Null(readings.Read(new() { Topic = "kilobid/sites/nowhere/telemetry" }));
        await UntilAsync("it is no longer shown", () =>
        {
            readings.Report();
            return bench.Faults[MqttReadings.Dependency] is null;
        });
        Assert.True(bench.Context.Clock.Now >= before + Duration.FromMinutes(10));
    }

    [Fact]
    public async Task After_a_frozen_broker_only_the_newest_set_point_that_has_not_expired_is_published()
    {
        using var device = await _mosquitto.StartAsync();
        await using var bench = await StartAsync([.. _mosquitto.Settings, ("TimeoutSeconds", "1")]);
        await using var leading = Lead(bench, out var link);
        await bench.UntilWorksAsync(Broker);
        await _mosquitto.SignalAsync("STOP");
        await bench.UntilFailsAsync(Broker, "does not answer within 1 s");

        var (planned, stopped) = (SetPoint(bench, 0, kw: 100), SetPoint(bench, 40, kw: 0));
        link.Send(planned with { Site = "expired", ExpiresAt = bench.Context.Clock.Now });
        link.Send(planned);
        link.Send(stopped with { SetPointKw = new(50) });
        link.Send(stopped);
        Assert.Empty(_published);
        await _mosquitto.SignalAsync("CONT");
        await bench.UntilWorksAsync(Broker);
        await UntilAsync("one is published", () => !_published.IsEmpty);

        // The bus delivers the first again, and it has not expired.
        link.Send(planned);
        link.Send(planned with { Site = "other" });
        await UntilAsync("another site's is published", () => _published.Any(one => one.Site == "other"));
        Assert.Equal([stopped], _published.Where(one => one.Site != "other"));
        var retained = new TaskCompletionSource<string>(TaskCreationOptions.RunContinuationsAsynchronously);
        device.ApplicationMessageReceivedAsync += message =>
            Task.FromResult(retained.TrySetResult(message.ApplicationMessage.ConvertPayloadToString()));
        await device.SubscribeAsync("kilobid/sites/site/set-point", cancellationToken: Cancel);
        Assert.Equal(AsJson(stopped), await retained.Task.WaitAsync(Cancel));
    }

    [Fact]
    public async Task A_broker_that_ignores_any_one_operation_is_given_up_on_and_tried_again()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        await using var bench = await StartAsync(
            ("Mqtt:Url", $"mqtt://{listener.LocalEndpoint}"),
            ("TimeoutSeconds", "0.3")
        );
        await using var leading = Lead(bench, out var link);
        link.Send(SetPoint(bench, 0, kw: 100));
        foreach (var ignored in (int[])[Connect, Subscribe, Publish, Ping])
        {
            Assert.Empty(_published);
            await Command.EventuallyAsync($"packet {ignored} is sent, and then it hangs up", async () =>
            {
                using var client = await listener.AcceptTcpClientAsync(Cancel);
                return await IgnoreAsync(client.GetStream(), ignored).WaitAsync(TimeSpan.FromMinutes(1), Cancel);
            });
            await bench.UntilFailsAsync(Broker, "does not answer within 0.3 s");
        }
    }

    // Answers all other packets until the client hangs up. Returns whether there was one to ignore.
    private static async Task<bool> IgnoreAsync(NetworkStream client, int ignored)
    {
        var (header, hasIgnored) = (new byte[2], false);
        try
        {
            while (true)
            {
                await client.ReadExactlyAsync(header, Cancel);
                var body = new byte[header[1] < 128 ? header[1] : header[1] - 128 + (client.ReadByte() * 128)];
                if (body.Length > 0)
                    await client.ReadExactlyAsync(body, Cancel);
                var type = header[0] >> 4;
                hasIgnored |= type == ignored;
                byte[] answer = type switch
                {
                    _ when type == ignored => [],
                    Connect => [0x20, 2, 0, 0],
                    Subscribe => [0x90, 3, body[0], body[1], 1],
                    Publish => [0x40, 2, body[body[1] + 2], body[body[1] + 3]],
                    Ping => [0xD0, 0],
                    _ => [],
                };
                await client.WriteAsync(answer, Cancel);
            }
        }
        catch (IOException)
        {
            return hasIgnored;
        }
    }

    private static IEnumerable<int> StoredKwh(AdapterBench bench) =>
        bench.Heard<ReadingsReceived>().Select(one => (int)one.Readings[0].StoredKwh!.Value.Value);

    private static DeviceSetPoint SetPoint(AdapterBench bench, int secondsLater, int kw) =>
        new(
            "site",
            bench.Context.Clock.Now + Duration.FromSeconds(secondsLater),
            bench.Context.Clock.Now + Duration.FromHours(1),
            new(kw)
        );

    private static Task<MqttClientPublishResult> SendAsync(IMqttClient device, string site, int storedKwh) =>
        device.PublishStringAsync(
            $"kilobid/sites/{site}/telemetry",
            JsonSerializer.Serialize(
                new Telemetry([new(SystemClock.Instance.GetCurrentInstant(), new(storedKwh), new(0))]),
                ContractJson.Options
            ),
            MqttQualityOfServiceLevel.AtLeastOnce,
            cancellationToken: Cancel
        );

    private async Task<AdapterBench> StartAsync(params (string, string)[] settings)
    {
        var bench = await AdapterBench.StartAsync(servers, settings);
        await bench.ConfigureAsync(BatterySite, new());
        return bench;
    }

    // A link of its own each time, as another replica has.
    private IAsyncDisposable Lead(AdapterBench bench, out MqttLink link, BusClient? bus = null)
    {
        var own = link = MqttLink.From(bench.Context, bench.Roster)!;
        return Run(stop => own.RunAsync(bus ?? bench.Bus, _published.Enqueue, stop));
    }
}
