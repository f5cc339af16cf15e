using System.Globalization;
using System.Text.Json;
using Kilobid.Hosting;
using RabbitMQ.Client;

namespace Kilobid.Tests.LocalHost;

/// <summary>Every service a process of its own, on RabbitMQ.</summary>
[Collection(nameof(Servers))]
public sealed class DistributedTests(Servers servers) : IDisposable
{
    private const string Hourly = "--set market.realTimeMinutes=60";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task On_real_days_it_equals_the_backtest()
    {
        var (nyc, houston) = (Checkout.RealCase("nyc.json"), Checkout.RealCase("houston-battery.json"));
        await using var fleet = await Fleet.StartAsync(servers);
        await Task.WhenAll(
            SameAsBacktest.AssertAsync(nyc, "--from 2017-11-05 --to 2017-11-06", fleet.RunAsync),
            SameAsBacktest.AssertAsync(houston, "--from 2017-03-11 --to 2017-03-13", fleet.RunAsync)
        );
    }

    [Fact]
    public async Task Two_replicas_share_the_work_report_it_and_hand_it_over_on_a_clean_drain()
    {
        await using var fleet = await Fleet.StartAsync(servers, "forecasting");
        var replicas = fleet.Services.Where(service => service.Service == "forecasting").ToArray();
        await Command.EventuallyAsync("they share", async () =>
            (await PartitionsAsync(0), await PartitionsAsync(1)) is (4, 5) or (5, 4)
        );

        var sites = Sites(6);
        await AssertEachEqualsItsBacktestAsync(
            await fleet.RunAsync($"--from 2025-07-01 --to 2025-07-01 {Hourly} --site", sites),
            sites,
            "2025-07-01"
        );
        foreach (var replica in replicas)
            Assert.True(await Fleet.MetricAsync(replica, "kilobid_lag_seconds_count") > 24);
        Assert.Equal(6 * 24, await Fleet.MetricAsync(fleet["gateway"], "kilobid_time_to_set_point_seconds_count"));
        Assert.Equal("ok\n", await replicas[0].GetAsync("/health/live", Cancel));

        var run = fleet.RunAsync($"--from 2025-07-01 --to 2025-07-03 {Hourly} --site", sites);
        await Command.EventuallyAsync("it is under way", async () =>
            await fleet.CountAsync("gateway", "type = 'interval-ended.v1'") > 6 * 26
        );
        Assert.Equal(0, await replicas[0].StopAsync("TERM"));
        await AssertEachEqualsItsBacktestAsync(await run, sites, "2025-07-03");
        Assert.Equal(Partitions.All.Length, await PartitionsAsync(1));
        Assert.All(File.ReadLines(replicas[0].Log), line =>
            Assert.Equal("Information", JsonElement.Parse(line).GetProperty("LogLevel").GetString())
        );

        await servers.Postgres.StopAsync();
        await Command.EventuallyAsync("it is not ready", async () =>
            await replicas[1].GetAsync("/health/ready", Cancel) is null
        );
        Assert.NotNull(await replicas[1].GetAsync("/health/live", Cancel));

        Task<double> PartitionsAsync(int replica) => Fleet.MetricAsync(replicas[replica], "kilobid_partitions");
    }

    /// <summary>
    /// Set KILOBID_FAULTS for more. The first seven faults hit each service, the broker and the database once.
    /// </summary>
    [Fact]
    public async Task With_the_clock_waiting_no_fault_changes_a_bid_a_set_point_or_a_cent()
    {
        var wanted = int.Parse(
            Environment.GetEnvironmentVariable("KILOBID_FAULTS") ?? "10",
            CultureInfo.InvariantCulture
        );
        var (random, sites) = (new Random(4), Sites(3));
        var last = new LocalDate(2025, 7, 4);
        await using var fleet = await Fleet.StartAsync(servers);
        await using var repeater = await Repeater.StartAsync(servers.Broker, seed: 5);
        var run = PlayAsync();

        string[] everyKind = [.. fleet.Services.Select(service => service.Service), "broker", "database"];
        string[] byWeight = [.. everyKind[..5], .. everyKind[..5], .. everyKind[..5], "database", .. everyKind[5..]];
        var (faults, reordered) = (new List<string>(), 0);
        while (faults.Count < wanted)
        {
            var before = await ProgressAsync(fleet);
            await Command.EventuallyAsync(
                $"the replay moves on after {string.Join(' ', faults.TakeLast(3))}",
                async () => await ProgressAsync(fleet) > before || run.IsCompleted
            );
            await Task.Delay(random.Next(150), Cancel);
            if (run.IsCompleted)
            {
                await EndedAsync();
                last = last.PlusDays(4);
                run = PlayAsync();
                continue;
            }

            var burst = Enumerable
                .Range(faults.Count, Math.Min(random.Next(1, 4), wanted - faults.Count))
                .Select(number => number < everyKind.Length ? everyKind[number] : random.Pick(byWeight))
                .Distinct()
                .ToArray();
            faults.AddRange(burst);
            var services = burst.Except(["broker", "database"]).Select(name => fleet[name]).ToArray();
            var hit = burst
                .Intersect(["broker", "database"])
                .Select(name => name == "broker" ? servers.Rabbit : servers.Postgres)
                .ToArray();
            await Task.WhenAll([
                .. services.Select(service => (Task)service.StopAsync("KILL")),
                .. hit.Select(server => server.StopAsync()),
            ]);
            await Task.WhenAll(hit.Select(server => server.StartAsync()));
            foreach (var service in services)
                reordered += await ShuffleQueuesAsync(service.Service, new(random.Next()));
            await Task.WhenAll(services.Select(service => service.StartAsync(Cancel)));
            await Task.WhenAll(services.Select(service => service.UntilReadyAsync(Cancel)));
        }

        await EndedAsync();
        await AssertEachEqualsItsBacktestAsync(await PlayAsync(), sites, last.Text());
        foreach (var site in sites)
            await SameAsBacktest.AssertAsync(site, $"--from 2025-07-01 --to {last.Text()} {Hourly}", fleet.RunAsync);
        Assert.Equal(
            0,
            (await Command.RunAsync("parked list --format json --database", fleet.Database)).Json.GetArrayLength()
        );
        Assert.True(repeater.Repeated > 0 && reordered > 0);
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{faults.Count} faults ({string.Join(", ", faults.CountBy(kind => kind).Select(kind => $"{kind.Key} {kind.Value}"))}); "
                + $"{repeater.Repeated} batches repeated and {reordered} shuffled."
        );

        Task<Outcome> PlayAsync() => fleet.RunAsync($"--from 2025-07-01 --to {last.Text()} {Hourly} --site", sites);

        // The command may meet a crashed database just as it reads its result back. It then says so, and can be repeated.
        async Task EndedAsync()
        {
            var outcome = await run.WaitAsync(TimeSpan.FromMinutes(10), Cancel);
            Assert.True(outcome.Status == 0 || outcome.Errors.Contains("PostgreSQL cannot be used"), outcome.Errors);
        }
    }

    [Fact]
    public async Task With_the_clock_running_on_each_miss_shows_its_fallback_and_the_statement_equals_what_was_metered()
    {
        await using var fleet = await Fleet.StartAsync(servers);
        var options = $"--from 2025-07-01 --to 2025-07-20 {Hourly}";
        (await fleet.RunAsync($"--from 2025-07-01 --to 2025-07-01 {Hourly} --site", _scratch.Site())).Succeeded();
        var run = fleet.RunAsync(
            $"{options} --deadline 0.3 --site",
            _scratch.Site(),
            "--intervals",
            _scratch["run.csv"]
        );
        await UntilAsync("gateway", "type = 'set-point-sent.v1' and stream_id = 'demo/2025-07-02'");

        await OutageAsync("forecasting", () =>
            UntilAsync(
                "gateway",
                "type = 'bid-submitted.v1' and data -> 'fallback' ->> 'action' = 'last-good-forecast'"
            )
        );
        await OutageAsync("bidding", () => UntilAsync("gateway", "type = 'award-missed.v1'"));
        await OutageAsync("dispatch", () =>
            UntilAsync(
                "gateway",
                "data -> 'fallback' ->> 'cause' = 'no-set-point' and timestamp > now() - interval '0.5 seconds'"
            )
        );
        var result = await run;

        var fallbacks = result.Json.GetProperty("fallbacks");
        Assert.All(
            [
                "late-forecast/last-good-forecast",
                "late-forecast/last-good-plan",
                "no-award/real-time-only",
                "no-set-point/idle",
            ],
            kind => Assert.True(fallbacks.TryGetProperty(kind, out _), $"{kind} is not among {fallbacks}")
        );
        var missed = fallbacks.GetProperty("no-set-point/idle").GetInt32();
        Assert.Equal(result["intervals"], missed + await fleet.CountAsync("gateway", "type = 'set-point-sent.v1'"));
        Assert.Equal(
            missed,
            await fleet.CountAsync(
                "gateway",
                "data ? 'fallback' and type = 'interval-ended.v1' and data ->> 'batteryKw' = '0'"
            )
        );
        Assert.True(await fleet.CountAsync("gateway", "type = 'set-point-expired.v1'") > 0);
        Assert.True(await Fleet.MetricAsync(fleet["gateway"], "kilobid_missed_deadlines_total") > missed);

        // Worked out from the Gateway's own record of the meter, not from Settlement's.
        var metered = await Sql.ScalarAsync<decimal[]>(
            fleet.Database,
            """
            select array_agg((data -> 'power' ->> 'loadKw')::numeric - (data -> 'power' ->> 'solarKw')::numeric
              - (data -> 'power' ->> 'windKw')::numeric + (data ->> 'batteryKw')::numeric order by stream_id, version)
            from gateway.mt_events where type = 'interval-ended.v1'
            """
        );
        var rows = File.ReadLines(_scratch["run.csv"])
            .Skip(1)
            .Select(line =>
                Array.ConvertAll(line.Split(',')[1..], cell => decimal.Parse(cell, CultureInfo.InvariantCulture))
            );
        var expected = rows.Zip(metered, (row, kw) => (DayAhead: row[4] * row[0], RealTime: row[5] * (kw - row[0])))
            .Chunk(24)
            .Sum(day =>
                decimal.Round(day.Sum(hour => hour.DayAhead) / 1000, 2, MidpointRounding.AwayFromZero)
                + decimal.Round(day.Sum(hour => hour.RealTime) / 1000, 2, MidpointRounding.AwayFromZero)
            );
        Assert.Equal(expected, result["totalUsd"]);
        await SameAsBacktest.AssertAuditPassesAsync(fleet.Database);

        Task UntilAsync(string service, string condition) =>
            Command.EventuallyAsync(condition, async () => await fleet.CountAsync(service, condition) > 0);

        async Task OutageAsync(string service, Func<Task> until)
        {
            await fleet[service].StopAsync("KILL");
            await until();
            await fleet[service].StartAsync(Cancel);
            await fleet[service].UntilReadyAsync(Cancel);
        }
    }

    private static Task<long> ProgressAsync(Fleet fleet) => fleet.CountAsync("gateway", "type = 'set-point-sent.v1'");

    private static async Task AssertEachEqualsItsBacktestAsync(Outcome run, string[] sites, string last)
    {
        foreach (var (site, result) in sites.Zip(run.Json.GetProperty("sites").EnumerateArray()))
        {
            var backtest = await Command.RunAsync(
                $"backtest --from 2025-07-01 --to {last} {Hourly} --format json --site",
                site
            );
            Assert.True(
                JsonElement.DeepEquals(backtest.Json.GetProperty("days"), result.GetProperty("days")),
                $"{site} differs."
            );
        }
    }

    private string[] Sites(int count)
    {
        var json = File.ReadAllText(_scratch.Site());
        return
        [
            .. Enumerable
                .Range(1, count)
                .Select(number =>
                    _scratch.Write(
                        $"site-{number}.json",
                        json.Replace(
                                "\"name\": \"demo\"",
                                $"\"name\": \"site-{number}\", \"strategy\": \"{(number % 3 == 0 ? "day-ahead-schedule" : "receding-horizon")}\""
                            )
                            .Replace("\"powerKw\": 1000", $"\"powerKw\": {200 * number}")
                    )
                ),
        ];
    }

    // Takes what waits for a dead service out of its queues, and puts it back in another order.
    private async Task<int> ShuffleQueuesAsync(string service, Random random)
    {
        await using var connection = await new ConnectionFactory { Uri = servers.Broker }.CreateConnectionAsync(Cancel);
        await using var channel = await connection.CreateChannelAsync(new(true, true), Cancel);
        var shuffled = 0;
        foreach (var queue in Partitions.All.Select(partition => $"kilobid.{service}.{partition}"))
        {
            var taken = new List<BasicGetResult>();
            while (await channel.BasicGetAsync(queue, autoAck: false, Cancel) is { } batch)
                taken.Add(batch);
            foreach (var batch in taken.OrderBy(_ => random.Next()))
            {
                await channel.BasicPublishAsync(
                    "",
                    queue,
                    false,
                    new BasicProperties(batch.BasicProperties),
                    batch.Body,
                    Cancel
                );
                await channel.BasicAckAsync(batch.DeliveryTag, multiple: false, Cancel);
            }

            shuffled += taken.Count > 1 ? taken.Count : 0;
        }

        return shuffled;
    }
}
