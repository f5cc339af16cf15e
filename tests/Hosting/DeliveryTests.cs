using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using System.Text.Json;
using Kilobid.Bidding;
using Kilobid.Dispatch;
using Kilobid.Dispatch.Decisions;
using Kilobid.Forecasting;
using Kilobid.Forecasting.Decisions;
using Kilobid.Gateway;
using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;
using Kilobid.Settlement;
using Kilobid.Settlement.Decisions;
using Marten.Services;
using Microsoft.Extensions.Logging.Abstractions;
using RabbitMQ.Client;

namespace Kilobid.Tests.Hosting;

[Collection(nameof(Servers))]
public sealed class DeliveryTests(Servers servers)
{
    private static readonly ServiceDefinition Settlement = SettlementService.Definition;
    private static readonly ServiceDefinition Gateway = GatewayService.Definition;
    private static readonly Facts Quiet = new(July1) { ClearedKw = 0, MeteredKw = 0 };

    [Fact]
    public async Task Fault_11_an_export_has_the_same_sign_in_events_messages_and_statement()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(MeterRead), typeof(DaySettled));
        await Task.WhenAll(bench.AddAsync(Gateway), bench.AddAsync(Settlement));
        var (facts, first) = (Quiet with { RealTime = 60 }, Quiet.Day.Interval(0));
        await bench.Client.PublishAsync([
            new Play<MarketDayOpened>(facts.Opened),
            new StartDelivery("site", July1, false, null),
            new SetPointIssued("site", first, new(200), facts.Day.End, [], default, default, null, "test", first.Start),
            new EndInterval("site", first, new(new(300), new(500), new(100))),
            facts.Award,
            facts.DayAheadPrices,
            .. facts.RealTimePrices,
            .. facts.Readings.Skip(1),
        ]);

        Assert.Equal(new(-100), (await bench.HearAsync<MeterRead>(read => read.Interval == first)).MeteredKw);
        Assert.Equal(new(-0.5m), (await bench.HearAsync<DaySettled>()).RealTimeUsd);
        Assert.Equal(
            "-100",
            await Sql.ScalarAsync<string>(
                bench.Database,
                "select data ->> 'meteredKw' from settlement.mt_events where data ->> 'interval' = '0'"
            )
        );
        var statement = await StatementAsync(bench, July1, "--by interval");
        Assert.Equal(
            (-0.5m, -100),
            (statement["totalUsd"], statement.Json.GetProperty("lines")[0].GetProperty("meteredKw").GetInt32())
        );
    }

    [Fact]
    public async Task Fault_12_a_forecast_that_is_not_a_number_is_parked_and_the_next_dispatch_runs()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(SetPointIssued));
        await bench.AddAsync(DispatchService.Definition);
        var (day, site) = (Quiet.Day, "site");
        RealTimeForecastIssued Forecast(int i) =>
            new(site, day.Interval(i), [new(1, new(400)), new(1, new(777))], [new(2, new(90))], "test", default);
        await bench.Client.PublishAsync([
            Quiet.Opened,
            new RealTimeErrorsEstimated(site, July1, [default], "test", default),
            .. Enumerable
                .Range(120, 2)
                .Select(i => new TelemetryReported(site, day.Interval(i), new(500), default, null, default)),
        ]);

        // As a program in another language would send it: plain JSON, with no header.
        var (type, partition) = ("real-time-forecast-issued.v1", Partitions.Of(Quiet.Opened));
        var body =
            $$"""{"type":"{{type}}","messages":[{{AsJson(Forecast(120)).Replace("777", "\"NaN\"")}},{{AsJson(Forecast(121))}}]}""";
        await PublishRawAsync($"{type}.{partition}", body);

        Assert.Equal(121, (await bench.HearAsync<SetPointIssued>()).Interval.Index);
        Assert.Equal(
            121,
            Assert.Single(await bench.EventsAsync<SetPointDecided>(DispatchService.Definition, July1)).Interval
        );
        var parked = Assert.Single(
            await bench.ParkedAsync()
        );
        Assert.Contains("netLoadKw[1]", parked.Reason);
        Assert.Contains("NaN", parked.Body);
    }

    [Fact]
    public async Task Fault_18_a_reading_that_commits_after_later_ones_is_not_stepped_over()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(DaySettled));
        await Task.WhenAll(bench.AddAsync(Gateway), bench.AddAsync(Settlement));
        await bench.Client.PublishAsync([
            Quiet.Opened,
            Quiet.Award,
            Quiet.DayAheadPrices,
            .. Quiet.RealTimePrices,
            .. Quiet.Readings.Skip(3),
        ]);

        // Three writers that die after their commits, so that only the sweep can send what they stored.
        await using var connection = await bench.Stores[Gateway].Database.OpenConnectionAsync(Cancel);
        await using var slow = await connection.BeginTransactionAsync(Cancel);
        foreach (var (i, reading) in Quiet.Readings.Take(3).Index())
        {
            await using var usual = bench.Stores[Gateway].Write();
            await using var session =
                i == 1 ? usual.DocumentStore.LightweightSession(SessionOptions.ForTransaction(slow)) : usual;
            var batch = Batch.Pack([reading with { MeteredKw = new(600) }], default)[0];
            session.Insert(
                new OutboxEntry(batch.Id, batch.Type, batch.Partition, batch.Messages.GetRawText(), i, 0)
            );
            await session.SaveChangesAsync(Cancel);
        }

        await Command.EventuallyAsync("the third is in", async () =>
            (await bench.EventsAsync<MeterNoted>(Settlement, July1)).Length == 287
        );
        await slow.CommitAsync(Cancel);
        Assert.Equal(
            (6m, 6m),
            ((await bench.HearAsync<DaySettled>()).RealTimeUsd.Value, (await StatementAsync(bench, July1))["totalUsd"])
        );
    }

    [Fact]
    public async Task Fault_19_two_workers_that_settle_the_same_day_leave_one_settlement()
    {
        await using var bench = await Bench.StartAsync(servers);
        var (facts, store) = (new Facts(SpringForward), bench.Stores[Settlement]);
        await store.SetUpAsync(Cancel);
        using var stop = new CancellationTokenSource();
        var workers = Array.ConvertAll(new int[2], _ => new Inbox(
            store,
            new(store, new(bench.Transport, NullLogger.Instance, stop.Token), TimeProvider.System),
            new(),
            NullLogger.Instance
        ));
        var loops = Array.ConvertAll(workers, worker => worker.RunAsync(stop.Token));

        // Both have the day in memory, one reading short, when both are given that reading.
        await Bench.DeliverAsync(
            workers[0],
            [facts.Opened, facts.Award, facts.DayAheadPrices, .. facts.RealTimePrices, .. facts.Readings.Skip(1)]
        );
        await Bench.DeliverAsync(workers[1], facts.Award);
        await Task.WhenAll(workers.Select(worker => Bench.DeliverAsync(worker, facts.Readings.First())));
        await stop.CancelAsync();
        await Task.WhenAll(loops)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);

        Assert.Equal(
            new(690),
            Assert.Single(await bench.EventsAsync<DaySettled>(Settlement, SpringForward)).DayAheadUsd
        );
        Assert.Equal(690, (await StatementAsync(bench, SpringForward))["totalUsd"]);
    }

    [Fact]
    public async Task Fault_20_a_reading_that_comes_three_times_counts_once()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(DaySettled));
        await bench.AddAsync(Settlement);
        var reading = Quiet.Readings.ElementAt(120) with { MeteredKw = new(600) };
        var batch = Batch.Pack([reading], default)[0];
        await bench.Transport.SendAsync([batch, batch, batch with { Id = Guid.NewGuid() }], () => { }, Cancel);
        await bench.Client.PublishAsync([
            Quiet.Opened,
            Quiet.Award,
            Quiet.DayAheadPrices,
            .. Quiet.RealTimePrices,
            .. Quiet.Readings.Where(other => other.Interval != reading.Interval),
        ]);

        Assert.Equal(new(2), (await bench.HearAsync<DaySettled>()).RealTimeUsd);
        Assert.Single(await bench.EventsAsync<MeterNoted>(Settlement, July1), noted => noted.Interval == 120);
        Assert.Equal(
            50,
            (await StatementAsync(bench, July1)).Json.GetProperty("days")[0].GetProperty("meteredKwh").GetDecimal()
        );
    }

    [Fact]
    public async Task Fault_21_a_bid_stored_while_the_broker_is_down_arrives_once_with_no_restart()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(BidAnswered), typeof(MarketDayOpened));
        var bidding = (await Task.WhenAll(bench.AddAsync(BiddingService.Definition), bench.AddAsync(Gateway)))[0];
        await bench.Client.PublishAsync([new Play<MarketDayOpened>(Quiet.Opened)]);
        await bench.HearAsync<MarketDayOpened>();

        await servers.Rabbit.StopAsync();
        await Bench.DeliverAsync(
            bidding.Inbox,
            Quiet.Opened,
            new DayAheadForecastIssued(
                "site",
                July1,
                [.. Repeat(new HourForecast(default, default, default, default), 24)],
                null,
                "test",
                default
            )
        );
        Assert.Single(await bench.EventsAsync<BidSubmitted>(BiddingService.Definition, July1));
        await Task.Delay(TimeSpan.FromSeconds(30), Cancel);
        Assert.Empty(await bench.EventsAsync<BidSubmitted>(Gateway, July1));
        await servers.Rabbit.StartAsync();

        Assert.Null((await bench.HearAsync<BidAnswered>()).Refusal);
        Assert.Single(await bench.EventsAsync<BidSubmitted>(Gateway, July1));
    }

    [Fact]
    public async Task Fault_22_an_instant_comes_back_the_same_from_the_bus_and_from_the_store()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(AwardMissed));
        await bench.AddAsync(Settlement);
        var sent = new AwardMissed("site", FallBack, At("2019-11-03T06:05Z"));
        await bench.Client.PublishAsync([sent]);

        Assert.Equal(sent, await bench.HearAsync<AwardMissed>());
        await Command.EventuallyAsync("it is stored", async () =>
            (await bench.EventsAsync<AwardMissed>(Settlement, FallBack)).Length > 0
        );
        Assert.Equal(sent, Assert.Single(await bench.EventsAsync<AwardMissed>(Settlement, FallBack)));
        Assert.Equal(
            "2019-11-03T06:05:00Z",
            await Sql.ScalarAsync<string>(bench.Database, "select data ->> 'knownAt' from settlement.mt_events")
        );
    }

    [Fact]
    public async Task A_parked_message_blocks_no_other_and_can_be_listed_sent_again_or_discarded()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(TelemetryReported), typeof(MarketDayOpened));
        await bench.AddAsync(Gateway, new() { Patience = TimeSpan.FromMilliseconds(200) });
        var unstorable = Opening(BatterySite with { Name = "unstorable" }, July1);
        await bench.Client.PublishAsync([
            new StartDelivery("site", July1, false, null),
            new Play<MarketDayOpened>(Opening(BatterySite with { Name = "other" }, July1)),
            new Play<MarketDayOpened>(unstorable),
            new BidSubmitted(
                "unstorable",
                July1,
                1,
                [.. Repeat(new HourBid(default, default, default, default), 24)],
                default,
                null,
                "\0",
                default
            ),
        ]);
        await bench.HearAsync<MarketDayOpened>(opened => opened.Site.Name == "other");

        Dictionary<string, JsonElement> parked = [];
        await Command.EventuallyAsync("two are parked", async () => (parked = await ParkedAsync("list")).Count == 2);
        Assert.Contains("its day to open", parked["site"].GetProperty("reason").GetString());
        Assert.Contains("cannot be stored", parked["unstorable"].GetProperty("reason").GetString());

        await bench.Client.PublishAsync([new Play<MarketDayOpened>(Quiet.Opened)]);
        await bench.HearAsync<MarketDayOpened>(opened => opened.Site.Name == "site");
        await ParkedAsync($"discard --id {parked["unstorable"].GetProperty("id")}");
        await ParkedAsync("resend --all");
        Assert.Equal("site", (await bench.HearAsync<TelemetryReported>()).Site);
        Assert.Equal(0, await Sql.ScalarAsync<long>(bench.Database, "select count(*) from gateway.mt_doc_held"));

        async Task<Dictionary<string, JsonElement>> ParkedAsync(string arguments) =>
            (await Command.RunAsync($"parked {arguments} --format json --database", bench.Database))
                .Json.EnumerateArray()
                .ToDictionary(message => message.GetProperty("site").GetString()!);
    }

    [Fact]
    public async Task A_body_that_is_no_batch_is_parked_too()
    {
        await using var bench = await Bench.StartAsync(servers);
        await bench.AddAsync(Settlement);
        await PublishRawAsync("meter-read.v1.0", "not JSON");
        await PublishRawAsync("meter-read.v1.0", """{"site":"bare"}""");

        List<ParkedMessage> parked = [];
        await Command.EventuallyAsync("both are parked", async () =>
            (parked = await bench.ParkedAsync()).Count == 2
        );
        Assert.All(["not JSON", "bare"], text => Assert.Single(parked, held => held.Body.Contains(text)));
    }

    [Fact]
    public async Task Telemetry_waits_for_its_price_until_the_set_point_is_overdue_and_its_reading_is_kept()
    {
        await using var bench = await Bench.StartAsync(servers);
        var service = ForecastingService.Definition;
        var inbox = (await bench.AddAsync(service)).Inbox;
        var (interval, power) = (Quiet.Day.Interval(7), new ResourcePower(new(400), default, default));
        var telemetry = new TelemetryReported("site", interval, default, default, power, default);
        await Bench.DeliverAsync(inbox, Opening(FullSite, July1), telemetry);
        Assert.Empty(await bench.EventsAsync<ForecastAbandoned>(service, July1));

        await Bench.DeliverAsync(inbox, new SetPointOverdue("site", interval, default));
        Assert.Equal([new(7)], await bench.EventsAsync<ForecastAbandoned>(service, July1));
        Assert.Equal([new(6, power)], await bench.EventsAsync<PowerMeasured>(service, July1));
    }

    [Fact]
    public async Task A_forecast_waits_for_missing_history_until_the_bid_is_overdue_and_then_uses_older()
    {
        await using var bench = await Bench.StartAsync(servers, typeof(DayAheadForecastIssued));
        var inbox = (await bench.AddAsync(ForecastingService.Definition)).Inbox;
        var older = new Facts(July1.PlusDays(-4));
        await Bench.DeliverAsync(inbox, [older.DayAheadPrices, .. older.RealTimePrices, Quiet.Opened]);
        Assert.Equal(1, inbox.Waiting);

        await Bench.DeliverAsync(inbox, new BidOverdue("site", July1, default));
        var forecast = await bench.HearAsync<DayAheadForecastIssued>();
        Assert.Equal(new(FallbackCause.MissingHistory, FallbackAction.OlderHistory), forecast.Fallback);
        Assert.Equal((new UsdPerMwh(40), 0), (forecast.Hours[12].RealTimeUsdPerMwh, inbox.Waiting));

        // The missing day comes after all, and the forecast is still made again as it was.
        var late = new Facts(July1.PlusDays(-1)) { RealTime = 99 };
        await Bench.DeliverAsync(inbox, [late.DayAheadPrices, .. late.RealTimePrices]);
        await SameAsBacktest.AssertAuditPassesAsync(bench.Database);
    }

    [Fact]
    public async Task One_trace_follows_a_message_from_service_to_service()
    {
        var commits = new ConcurrentBag<Activity>();
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name is Tracing.SourceName or "MassTransit",
            Sample = (ref _) => ActivitySamplingResult.AllDataAndRecorded,
            ActivityStopped = commits.Add,
        };
        ActivitySource.AddActivityListener(listener);
        await using var bench = await Bench.StartAsync(servers);
        await Task.WhenAll(bench.AddAsync(Gateway), bench.AddAsync(Settlement));
        await bench.Client.PublishAsync([new Play<MarketDayOpened>(Quiet.Opened)]);

        await Command.EventuallyAsync("both commits are traced", () =>
            Task.FromResult(commits.Count(span => span.Source.Name == Tracing.SourceName) >= 2)
        );
        Assert.Equal(
            commits.First(span => span.OperationName == "gateway commit").TraceId,
            commits.First(span => span.OperationName == "settlement commit").TraceId
        );
    }

    private static Task<Outcome> StatementAsync(Bench bench, LocalDate day, string options = "") =>
        Command.RunAsync(
            $"statement --site site --from {day.Text()} --to {day.Text()} --format json {options} --database",
            bench.Database
        );

    private async Task PublishRawAsync(string routingKey, string body)
    {
        await using var connection = await new ConnectionFactory { Uri = servers.Broker }.CreateConnectionAsync(Cancel);
        await using var channel = await connection.CreateChannelAsync(new(true, true), Cancel);
        await channel.BasicPublishAsync(RabbitTransport.Exchange, routingKey, Encoding.UTF8.GetBytes(body), Cancel);
    }
}
