using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using Kilobid.Cli.Demo;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Hosting;
using Kilobid.LocalHost.Servers;
using MQTTnet;
using MQTTnet.Protocol;

namespace Kilobid.Benchmarks;

/// <summary>
/// <c>kilobid up</c> as a process, with devices over Mosquitto. Latency runs from an interval's start, when every site's
/// telemetry is taken up at once, until a device has its set-point.
/// </summary>
internal sealed class LiveBenchmark(int sites, double rate) : IDisposable
{
    private static readonly Duration Interval = Duration.FromMinutes(5);
    private static readonly DateTimeZone Zone = DateTimeZoneProviders.Tzdb["America/New_York"];

    private readonly string _directory = Directory.CreateTempSubdirectory("kilobid-live").FullName;
    private readonly int[] _ports = Loopback.FreePorts(2);
    private readonly Instant _anchor = SystemClock.Instance.GetCurrentInstant();
    private readonly ConcurrentQueue<(Instant Start, double Milliseconds)> _received = new();
    private readonly ConcurrentDictionary<string, Kilowatts> _setPoints = new();
    private readonly List<Process> _processes = [];

    private LiveClock Clock => new(_anchor, _anchor, rate);

    public async Task RunAsync(int minutes)
    {
        _processes.Add(
            Process.Start(
                new ProcessStartInfo("/usr/sbin/mosquitto", ["-p", $"{_ports[0]}"]) { RedirectStandardError = true }
            )!
        );
        var (up, key) = await UpAsync();
        await AddSitesAsync(key!);
        using var devices = new MqttClientFactory().CreateMqttClient();
        devices.ApplicationMessageReceivedAsync += message =>
        {
            var setPoint = JsonSerializer.Deserialize<DeviceSetPoint>(
                message.ApplicationMessage.ConvertPayloadToString(),
                ContractJson.Options
            )!;
            _received.Enqueue((setPoint.StartsAt, Clock.Real(Clock.Now - setPoint.StartsAt).TotalMilliseconds));
            _setPoints[setPoint.Site] = setPoint.SetPointKw;
            return Task.CompletedTask;
        };
        await devices.ConnectAsync(new MqttClientOptionsBuilder().WithTcpServer("127.0.0.1", _ports[0]).Build());
        await devices.SubscribeAsync("kilobid/sites/+/set-point", MqttQualityOfServiceLevel.AtLeastOnce);

        // The interval in which the sites are added is not whole.
        var first = Instant.FromUnixTimeSeconds(Clock.Now.ToUnixTimeSeconds() / 300 * 300) + Interval;
        var starts = Enumerable.Range(0, (minutes / 5) + 1).Select(i => first + (Interval * i)).ToArray();
        foreach (var start in starts)
        {
            var times = await PlayAsync(devices, start);
            up.Refresh();
            Console.WriteLine(
                $"{start.Text()}: {times.Length} set-points, the last after {times.LastOrDefault():N0} ms; {up.WorkingSet64 >> 20} MB"
            );
        }
        var all = _received.Where(one => one.Start > first).Select(one => one.Milliseconds).Order().ToArray();
        Console.WriteLine(
            $"After the first interval, {all.Length:N0} of {sites * (starts.Length - 1):N0} set-points: median {all[all.Length / 2]:N0} ms, 99th percentile {all[(int)Math.Ceiling(all.Length * 0.99) - 1]:N0} ms"
        );

        await StopAsync(up);
        (up, _) = await UpAsync();
        var next = Instant.FromUnixTimeSeconds(Clock.Now.ToUnixTimeSeconds() / 300 * 300) + Interval;
        foreach (var start in (Instant[])[next, next + Interval])
        {
            Console.WriteLine(
                $"After a restart, {start.Text()}: {(await PlayAsync(devices, start)).Length} set-points"
            );
        }

        await StopAsync(up);
    }

    public void Dispose()
    {
        foreach (var process in _processes)
        {
            process.Kill();
            process.Dispose();
        }
        Directory.Delete(_directory, recursive: true);
    }

    private static async Task StopAsync(Process up)
    {
        using var signal = Process.Start("/bin/sh", ["-c", $"kill -TERM {up.Id}"]);
        await up.WaitForExitAsync();
    }

    private static string Name(int site) => $"site-{site}";

    private static int LoadKw(int site, int step) => 500 + site + (step * 37 % 200);

    // Each device reports once a minute.
    private async Task<double[]> PlayAsync(IMqttClient devices, Instant start)
    {
        for (var at = start - Duration.FromSeconds(270); at < start; at += Duration.FromMinutes(1))
        {
            await Clock.UntilAsync(at, default);
            await Task.WhenAll(
                Enumerable
                    .Range(0, sites)
                    .Select(site =>
                        devices.PublishStringAsync(
                            $"kilobid/sites/{Name(site)}/telemetry",
                            JsonSerializer.Serialize(
                                new Telemetry([
                                    new(
                                        at,
                                        new(1000),
                                        _setPoints.GetValueOrDefault(Name(site)),
                                        new(LoadKw(site, at.InUtc().Minute))
                                    ),
                                ]),
                                ContractJson.Options
                            )
                        )
                    )
            );
        }
        await Clock.UntilAsync(start + Duration.FromSeconds(28), default);
        return [.. _received.Where(one => one.Start == start).Select(one => one.Milliseconds).Order()];
    }

    private async Task<(Process, string? Key)> UpAsync()
    {
        var program = Path.Combine(Environment.GetEnvironmentVariable("KILOBID_PROGRAMS")!, "kilobid.dll");
        var up = Process.Start(
            new ProcessStartInfo(
                "dotnet",
                [program, "up", "--format", "csv", "--data-dir", _directory, "--port", $"{_ports[1]}"]
            )
            {
                RedirectStandardOutput = true,
                Environment =
                {
                    ["Kilobid__Mqtt__Url"] = $"mqtt://127.0.0.1:{_ports[0]}",
                    ["Kilobid__Clock__Anchor"] = _anchor.Exact(),
                    ["Kilobid__Clock__Rate"] = FormattableString.Invariant($"{rate}"),
                },
            }
        )!;
        _processes.Add(up);
        await up.StandardOutput.ReadLineAsync();
        return (up, (await up.StandardOutput.ReadLineAsync())?.Split(',')[1]);
    }

    private async Task AddSitesAsync(string key)
    {
        using var http = new HttpClient
        {
            BaseAddress = new($"http://127.0.0.1:{_ports[1]}/api/v1/sites/"),
            DefaultRequestHeaders = { Authorization = new("Bearer", key) },
        };
        var market = new Market("Synthetic", "Benchmark", Zone, 5, new(10, 30), new(13, 30));
        var synthetic = SiteFile.From(SiteSettings.Parse("the synthetic site", SyntheticSite.Json)).Site;
        var today = market.IntervalAt(Clock.Now).Day;
        await Parallel.ForAsync(0, sites, async (number, cancel) =>
        {
            var site = synthetic with { Name = Name(number), Market = market, Solar = null, Wind = null };
            var days = Enumerable
                .Range(0, 13)
                .Select(back => market.Day(today.PlusDays(-back)))
                .Select(day => new
                {
                    Day = day.Date,
                    LoadKw = Enumerable
                        .Range(0, day.Intervals)
                        .Where(i => day.Interval(i).Start + Interval <= _anchor)
                        .Select(i => LoadKw(number, i + day.Date.Day))
                        .ToArray(),
                });
            await RequireAsync(
                http.PutAsJsonAsync(
                    site.Name,
                    new { site, Link = new SiteLink { Prices = PriceSource.Simulated } },
                    ContractJson.Options,
                    cancel
                )
            );
            await RequireAsync(
                http.PostAsJsonAsync(
                    $"{site.Name}/history",
                    new { Days = days.Where(day => day.LoadKw.Length > 0) },
                    ContractJson.Options,
                    cancel
                )
            );
        });

        static async Task RequireAsync(Task<HttpResponseMessage> request)
        {
            using var reply = await request;
            if (!reply.IsSuccessStatusCode)
                throw new InvalidOperationException(await reply.Content.ReadAsStringAsync());
        }
    }
}
