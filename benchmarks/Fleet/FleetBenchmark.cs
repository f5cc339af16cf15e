using System.Diagnostics;
using Kilobid.Audit;
using Kilobid.Gateway.Decisions;
using Kilobid.Gateway.Replay;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.TimeSeries;
using Microsoft.Extensions.Logging.Abstractions;
using Npgsql;

namespace Kilobid.Benchmarks;

/// <summary>
/// A fleet through the distributed form, with the servers, the services and the replay all on this machine.
/// </summary>
internal sealed class FleetBenchmark(
    LocalCluster cluster,
    NpgsqlDataSource database,
    BusClient client,
    Answers answers,
    Recording[] fleet
)
{
    private const int Intervals = 9;

    private readonly Timeline _timeline = new([
        .. fleet.Select(recording => new Script(recording, ImmutableHashSet<LocalDate>.Empty)),
    ]);

    private int Sites => fleet.Length;

    public static Task RunAsync(int sites) => RunAsync(SyntheticFleet.Of(sites), benchmark => benchmark.PlayAsync());

    /// <returns>The seconds that the bids of the first day took, and those of the second.</returns>
    public static async Task<double[]> BidsAsync(Recording[] fleet)
    {
        List<double> seconds = [];
        await RunAsync(fleet, async benchmark =>
        {
            while (seconds.Count < 2)
            {
                var moment = benchmark.NextMoment();
                foreach (var part in ((string[])["other", "interval"]).Where(moment.Contains))
                    await benchmark.MeasureAsync([.. moment[part]]);
                if (!moment.Contains("bids"))
                    continue;
                seconds.Add((await benchmark.MeasureAsync([.. moment["bids"]])).Answered);
                Console.WriteLine($"  all bids for day {seconds.Count}: {seconds[^1]:0.00} s");
            }
        });
        return [.. seconds];
    }

    private static async Task RunAsync(Recording[] fleet, Func<FleetBenchmark, Task> play)
    {
        var directory = Directory.CreateTempSubdirectory("kilobid-fleet-");
        try
        {
            await using var cluster = await LocalCluster.StartAsync(
                new(directory.FullName, create: true),
                Subject.Programs,
                Schemas.Deciding.Select(service => service.Name),
                1,
                Console.Error.WriteLine,
                default
            );
            await using var database = NpgsqlDataSource.Create(cluster.Database);
            await using var transport = await RabbitTransport.StartAsync(
                cluster.Broker,
                NullLoggerFactory.Instance,
                default
            );
            var answers = new Answers();
            await using var client = await BusClient.StartAsync(
                transport,
                Player.Hears,
                answers.Hear,
                NullLoggerFactory.Instance,
                default
            );
            Console.WriteLine($"{fleet.Length:N0} sites");
            await play(new(cluster, database, client, answers, fleet));
        }
        finally
        {
            directory.Delete(recursive: true);
        }
    }

    private async Task PlayAsync()
    {
        var steady = new List<(double Answered, double Stored, long Events, long Bytes)>();
        await using var bare = new BareServers(cluster, Sites);
        for (var (interval, days) = (0, 0); interval < Intervals;)
        {
            var moment = NextMoment();
            if (moment.Contains("other") && await MeasureAsync([.. moment["other"]]) is var loading && days == 0)
                Console.WriteLine($"  history loaded in {loading.Stored:0.0} s");
            if (moment.Contains("interval"))
            {
                // Interval 1 is listened in on, for the bare servers to move the same; 0 and 1 also warm the services up.
                if (interval == 1)
                    await bare.StartListeningAsync();
                var measured = await MeasureAsync([.. moment["interval"]]);
                if (interval == 1)
                    await bare.StopListeningAsync();
                if (interval > 1)
                    steady.Add(measured);
                Console.WriteLine(
                    $"  interval {interval++}: all set-points in {measured.Answered:0.0} s, all {measured.Events:N0} events stored in {measured.Stored:0.0} s"
                );
            }

            if (moment.Contains("bids"))
            {
                var which = days++ == 0 ? "the first day" : "an ordinary day";
                Console.WriteLine(
                    $"  all bids for {which}: {(await MeasureAsync([.. moment["bids"]])).Answered:0.0} s"
                );
            }
        }

        var (ours, theirs) = (
            steady.Select(one => one.Stored).Order().ElementAt(steady.Count / 2),
            await bare.MedianSecondsAsync(Intervals - 2)
        );
        Console.WriteLine(
            $"  slowest set-points {steady.Max(one => one.Answered):0.0} s; median interval {ours:0.00} s; bare servers {theirs:0.00} s; ratio {ours / theirs:0.00}"
        );
        Console.WriteLine(
            $"  storage, with indexes: {steady.Sum(one => one.Bytes) / steady.Count / Sites:N0} bytes for a site and an interval"
        );
        Console.WriteLine(
            $"  peak memory: {string.Join(", ", cluster.Services.Select(service => $"{service.Service} {Processes.PeakBytes(service.ProcessId) / 1e6:0} MB"))}"
        );
    }

    private ILookup<string, ScheduledMessage> NextMoment() =>
        _timeline
            .Next()
            .ToLookup(scheduled =>
                scheduled switch
                {
                    { Awaits.Interval: not null } or { Command: Play<RealTimePricePublished> } => "interval",
                    { Awaits: not null } => "bids",
                    _ => "other",
                }
            );

    // From sending the moment's commands until the last answer is heard, and until the last event is stored.
    private async Task<(double Answered, double Stored, long Events, long Bytes)> MeasureAsync(
        ScheduledMessage[] moment
    )
    {
        var (events, bytes) = (await EventsAsync(), await BytesAsync());
        var heard = answers.Expect(moment.Count(scheduled => scheduled.Awaits is not null));
        var clock = Stopwatch.StartNew();
        foreach (var chunk in moment.Chunk(20_000))
            await client.PublishAsync(chunk.Select(scheduled => scheduled.Command));
        await heard.WaitAsync(TimeSpan.FromMinutes(20));
        var answered = clock.Elapsed.TotalSeconds;

        var (stored, last) = (answered, await EventsAsync());
        for (var quiet = Stopwatch.StartNew(); quiet.Elapsed.TotalSeconds < 2 + (Sites / 5000.0); await Task.Delay(100))
        {
            if (await EventsAsync() is var now && now == last)
                continue;
            (stored, last) = (clock.Elapsed.TotalSeconds, now);
            quiet.Restart();
        }

        return (answered, stored, last - events, await BytesAsync() - bytes);
    }

    private Task<long> EventsAsync() =>
        SumAsync(schema => $"(select coalesce(max(seq_id), 0) from {schema}.mt_events)");

    private Task<long> BytesAsync() =>
        SumAsync(schema =>
            $"pg_total_relation_size('{schema}.mt_events') + pg_total_relation_size('{schema}.mt_streams')"
        );

    private async Task<long> SumAsync(Func<string, string> ofSchema)
    {
        await using var command = database.CreateCommand(
            $"select {string.Join(" + ", Schemas.Deciding.Select(service => ofSchema(service.Name)))}"
        );
        return (long)(await command.ExecuteScalarAsync())!;
    }
}

/// <summary>Counts the bids and set-points that reach the Gateway.</summary>
internal sealed class Answers
{
    private TaskCompletionSource _all = new();
    private int _left;

    public Task Expect(int count)
    {
        (_all, _left) = (new(TaskCreationOptions.RunContinuationsAsynchronously), count);
        return count == 0 ? Task.CompletedTask : _all.Task;
    }

    public void Hear(IMessage answer)
    {
        if (answer is BidAnswered { Refusal: { } refusal })
            _all.TrySetException(new InvalidOperationException($"A bid was refused: {refusal}."));
        if (Interlocked.Decrement(ref _left) == 0)
            _all.TrySetResult();
    }
}
