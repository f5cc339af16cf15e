using System.Diagnostics;
using Kilobid.Audit;
using Kilobid.Audit.Replays;
using Kilobid.LocalHost;
using Kilobid.Output;

namespace Kilobid.Benchmarks;

/// <summary>The replay of a store, against Marten reading its events and doing nothing with them.</summary>
internal static class AuditBenchmark
{
    private const int StreamsPerQuery = 16;

    public static async Task RunAsync(string directory)
    {
        LocalDate[] days;
        await using (
            var stores = await Stores.OpenPrivateAsync(
                directory,
                create: false,
                new Terminal(Console.Out, Console.Error, interactive: false),
                default
            )
        )
        {
            var (reads, replays, events) = (new List<double>(), new List<double>(), 0L);
            while (reads.Count < 3)
            {
                var clock = Stopwatch.StartNew();
                events = await ReadAsync(stores);
                reads.Add(clock.Elapsed.TotalSeconds);
                clock.Restart();
                await ReplayAsync(stores);
                replays.Add(clock.Elapsed.TotalSeconds);
            }
            var (read, replay) = (reads.Order().ElementAt(1), replays.Order().ElementAt(1));
            Console.WriteLine(
                $"{events:N0} events: Marten reads them in {read:0.0} s; the replay takes {replay:0.0} s; ratio {replay / read:0.00}"
            );
            days =
            [
                .. (await stores[Bidding.BiddingService.Definition].ListAsync("", default))
                    .Select(stream => StreamId.DayOf(stream)!.Value)
                    .Distinct()
                    .Order(),
            ];
        }

        foreach (
            var (command, count) in ((string, int)[])
                [("replay", Math.Max(1, days.Length / 10)), ("replay", days.Length), ("verify", days.Length)]
        )
        {
            var (seconds, peak) = await Processes.MeasureAsync(
                ["audit", command, "--from", days[0].Text(), "--to", days[count - 1].Text(), "--data-dir", directory],
                runs: 1
            );
            Console.WriteLine(
                $"audit {command}, {count} days, as a whole process: {seconds:0.0} s and {peak / 1e6:0} MB"
            );
        }
    }

    private static async Task<long> ReadAsync(Stores stores)
    {
        var events = 0L;
        foreach (var store in Schemas.Deciding.Select(service => stores[service]))
        {
            foreach (var streams in (await store.ListAsync("", default)).Chunk(StreamsPerQuery))
                events += (await store.FetchAsync(streams, default)).Sum(stream => stream.Count());
        }
        return events;
    }

    private static async Task ReplayAsync(Stores stores)
    {
        await using var snapshot = await stores.SnapshotAsync(default);
        var replay = new Replay(snapshot, default);
        await new HistoryReplay(replay).RunAsync(await HistoryReplay.DaysAsync(snapshot, default), (_, _) => { });
        if (replay.Differences.Count > 0)
            throw new InvalidOperationException($"The replay differs: {replay.Differences.Kept[0]}");
    }
}
