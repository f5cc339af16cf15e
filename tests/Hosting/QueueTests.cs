using System.Text.Json;
using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.Settlement;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging.Abstractions;
using RabbitMQ.Client;

namespace Kilobid.Tests.Hosting;

/// <summary>Queues that go missing, and messages that are too large, on the real broker.</summary>
[Collection(nameof(Servers))]
public sealed class QueueTests(Servers servers)
{
    private static readonly ServiceDefinition Settlement = SettlementService.Definition;
    private static readonly NullLoggerFactory Logs = NullLoggerFactory.Instance;

    [Fact]
    public async Task Deleted_queues_get_their_bindings_back_and_what_a_service_was_sent_meanwhile()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(AwardMissed));
        var replica = await bench.AddAsync(Settlement);
        var heard = new TaskCompletionSource<IMessage>();
        await using var elsewhere = await RabbitTransport.StartAsync(servers.Broker, Logs, Cancel);
        await using var client = await ListenAsync(elsewhere, heard);

        await DeleteAsync(
            Partitions.All.Select(partition => Settlement.SubscriptionTo(partition).Queue).Append("kilobid.devices")
        );

        // The bench's own client takes it too, so the broker has no cause to return it.
        await bench.Client.StoreAsync([new AwardMissed("site", July1, default)], Cancel);
        await Command.EventuallyAsync("Settlement has it", async () =>
            (await bench.EventsAsync<AwardMissed>(Settlement, July1)).Length == 1
        );
        await Command.EventuallyAsync("the client hears again", async () =>
        {
            await bench.Client.PublishAsync([new DeviceSetPoint("site", default, default, new(5))]);
            return heard.Task.IsCompleted;
        });
        Assert.Equal(Partitions.All.Length, replica.PartitionsHeld);
    }

    [Fact]
    public async Task The_first_set_point_after_its_queue_has_expired_is_delivered()
    {
        await servers.FreshAsync();
        var heard = new TaskCompletionSource<IMessage>();
        await using var transport = await RabbitTransport.StartAsync(servers.Broker, Logs, Cancel);
        await using var client = await ListenAsync(transport, heard);
        await DeleteAsync(["kilobid.devices"]);

        // Operations takes every set-point too.
        await transport.DeclareAsync([Kilobid.Operations.OperationsService.Definition.SubscriptionTo("0")], Cancel);
        var setPoint = new DeviceSetPoint("site", default, default, new(7));
        await client.StoreAsync([setPoint], Cancel);

        await Command.EventuallyAsync("it is heard", () => Task.FromResult(heard.Task.IsCompleted));
        Assert.Equal(setPoint, await heard.Task);
    }

    [Fact]
    public async Task A_message_that_reaches_no_queue_is_not_safe_blocks_no_other_and_arrives_once_there_is_one()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(BidOverdue));
        var unrouted = bench.Client.StoreAsync([new Note("site", "early")], Cancel);
        await bench.Client.StoreAsync([new BidOverdue("site", July1, default)], Cancel);
        await bench.HearAsync<BidOverdue>();
        await Command.EventuallyAsync("it is reported", () => Task.FromResult(bench.Transport.SendFault is not null));
        Assert.Contains("No queue takes test.note.v1", bench.Transport.SendFault);
        Assert.False(unrouted.IsCompleted);

        var taken = new TaskCompletionSource<IMessage>();
        Type[] notes = [typeof(Note)];
        await using var late = await BusClient.StartAsync(bench.Transport, notes, taken.SetResult, Logs, Cancel);
        await unrouted;
        Assert.Equal(new Note("site", "early"), await taken.Task.WaitAsync(Cancel));
        await Command.EventuallyAsync("that is over", () => Task.FromResult(bench.Transport.SendFault is null));
    }

    [Fact]
    public async Task Twenty_megabytes_travel_in_order_in_batches_of_one()
    {
        await using var bench = await Bench.StartAsync(servers);
        await using var connection = await new ConnectionFactory { Uri = servers.Broker }.CreateConnectionAsync(Cancel);
        await using var channel = await connection.CreateChannelAsync(cancellationToken: Cancel);
        var queue = (await channel.QueueDeclareAsync(cancellationToken: Cancel)).QueueName;
        await channel.QueueBindAsync(queue, RabbitTransport.Exchange, "test.numbers.v1.*", cancellationToken: Cancel);

        // Long lists are what indentation would swell.
        var sent = Enumerable.Range(0, 100).Select(i => new Numbers("site", [i, .. new int[100_000]]));
        await bench.Client.StoreAsync(sent, Cancel);

        var firsts = new List<int>();
        while (await channel.BasicGetAsync(queue, autoAck: true, Cancel) is { } batch)
        {
            Assert.InRange(batch.Body.Length, 1, Batch.MostBytes + 1000);
            var messages = JsonElement.Parse(batch.Body.Span).GetProperty("messages").EnumerateArray();
            firsts.AddRange(messages.Select(message => message.GetProperty("values")[0].GetInt32()));
        }
        Assert.Equal(Enumerable.Range(0, 100), firsts);
    }

    [Fact]
    public async Task A_message_that_is_too_large_is_refused_or_parked_and_those_behind_it_go_on()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(Echo));
        var huge = new Echo("site", new('x', Batch.MostMessageBytes));
        var refusal = await Assert.ThrowsAsync<InputException>(() => bench.Client.StoreAsync([huge], Cancel));
        Assert.Contains("may have 8 MiB", refusal.Message);

        // As the release would have left it in the outbox, and as a decision would make it.
        var service = new ServiceDefinition("echoes", typeof(Batch).Assembly).On<Ask>(_ => [], async (one, journal) =>
            await journal.DecideAsync("none", (Stateless _) =>
                new Decision<object>([], [one.Text == "huge" ? huge : new Echo("site", one.Text)])
            )
        );
        await using var store = new EventStore(service, bench.Stores.Database);
        await store.SetUpAsync(Cancel);
        await using (var session = store.Write())
        {
            var messages = AsJson((Echo[])[huge, new("site", "stored")]);
            session.Insert(new OutboxEntry(Guid.NewGuid(), "test.echo.v1", "0", messages, 0, 0));
            await session.SaveChangesAsync(Cancel);
        }
        await using var replica = new Replica(store, bench.Transport, new(), Logs);
        await replica.SetUpAsync(Cancel);
        await replica.StartAsync(Cancel);
        await Bench.DeliverAsync(replica.Inbox, new Ask("site", "huge"), new Ask("site", "decided"));

        await bench.HearAsync<Echo>(echo => echo.Text == "decided");
        await bench.HearAsync<Echo>(echo => echo.Text == "stored");
        const string parked = "select count(*) from echoes.mt_doc_held where data ->> 'reason' like '%may have 8 MiB%'";
        Assert.Equal(2, await Sql.ScalarAsync<long>(bench.Database, parked));
        Assert.Equal(2, await new ParkedMessages(store).CountAsync(Cancel));
    }

    [Fact]
    public async Task A_replica_whose_loop_is_stuck_still_beats_and_says_that_it_decides_nothing()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(Heartbeat));
        var release = new TaskCompletionSource();
        var service = new ServiceDefinition("stuck", typeof(Batch).Assembly);
        service.On<Ask>(_ => [], (_, _) => new(release.Task));
        await using var store = new EventStore(service, bench.Stores.Database);
        await using var replica = new Replica(store, bench.Transport, new(), Logs);
        await replica.SetUpAsync(Cancel);
        await replica.StartAsync(Cancel);
        var settings = new ConfigurationBuilder().AddInMemoryCollection([new("Kilobid:HeartbeatSeconds", "0.25")]);
        var context = new AdapterContext(replica, bench.Transport, new(settings.Build()), Logs, null!);
        using var stop = new CancellationTokenSource();
        var beating = context.RunAsync(null, stop.Token);
        try
        {
            _ = Bench.DeliverAsync(replica.Inbox, new Ask("site", ""));
            await bench.HearAsync<Heartbeat>(heartbeat => heartbeat.Deciding is []);

            // From here on only pulses can show that it decides.
            context.Dependencies.Report("Feed", "Refused (feed.example:443)\0");
            release.SetResult();
            var mended = await bench.HearAsync<Heartbeat>(one => one is { Deciding.Length: 9, Dependencies: [_] });
            Assert.Equal(new("Feed", "Refused"), mended.Dependencies[0]);
            Assert.Equal(0, await Sql.ScalarAsync<long>(bench.Database, "select count(*) from stuck.mt_events"));
        }
        finally
        {
            release.TrySetResult();
            await stop.CancelAsync();
            await beating;
        }
    }

    private static Task<BusClient> ListenAsync(Transport transport, TaskCompletionSource<IMessage> heard) =>
        BusClient.StartAsync(
            transport,
            [typeof(DeviceSetPoint)],
            message => heard.TrySetResult(message),
            Logs,
            Cancel,
            "devices"
        );

    private async Task DeleteAsync(IEnumerable<string> queues)
    {
        await using var connection = await new ConnectionFactory { Uri = servers.Broker }.CreateConnectionAsync(Cancel);
        await using var channel = await connection.CreateChannelAsync(cancellationToken: Cancel);
        foreach (var queue in queues)
            await channel.QueueDeleteAsync(queue, cancellationToken: Cancel);
    }

    [WireName("test.note.v1")]
    private sealed record Note(string Site, string Text) : IMessage;

    [WireName("test.ask.v1")]
    private sealed record Ask(string Site, string Text) : IMessage;

    [WireName("test.echo.v1")]
    private sealed record Echo(string Site, string Text) : IMessage;

    [WireName("test.numbers.v1")]
    private sealed record Numbers(string Site, ImmutableArray<int> Values) : IMessage;

    private sealed record Stateless : IStreamState<Stateless, object>
    {
        public Stateless Fold(object fact) => this;
    }
}

public sealed class ExpectedQueueTests
{
    [Fact]
    public void A_message_needs_a_queue_only_if_some_service_takes_it()
    {
        var sent = Schemas.All
            .SelectMany(service => service.EventTypes)
            .Where(type => type.IsAssignableTo(typeof(IMessage)))
            .Select(WireNameAttribute.Of);
        var taken = Schemas.All.SelectMany(service => service.Routes.Keys);
        Assert.DoesNotContain(sent.Except(taken), UnroutedException.NeedsQueue);
    }
}
