using System.Collections.Concurrent;
using System.Text.Json;
using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.Operations.Api;
using MQTTnet;
using MQTTnet.Protocol;

namespace Kilobid.Tests.LocalHost;

[Collection(nameof(Servers))]
public sealed class LiveDayTests(Servers servers)
{
    private const int Rate = 1200;
    private const string Secret = "synthetic-signing-secret";

    // A late gate keeps the run short, and a long lead leaves a slow machine time to bid twice.
    private static readonly Site Depot = BatterySite with
    {
        Name = "depot",
        HasLoad = true,
        Market = FakeNyiso.Market with { BidDeadline = new(22, 0), ResultsBy = new(23, 0), BidLeadMinutes = 480 },
    };

    private readonly ConcurrentQueue<JsonElement> _bids = new();
    private readonly ConcurrentQueue<AlertChanged> _alerts = new();
    private readonly ConcurrentDictionary<Instant, decimal> _meteredKw = new();
    private readonly ConcurrentDictionary<Instant, DeviceSetPoint> _setPoints = new();
    private readonly TaskCompletionSource<Instant> _deviceStops = new();
    private volatile bool _feedIsDown;

    [Fact]
    public async Task A_day_with_a_rejected_bid_an_outage_and_a_correction_settles_to_an_independent_sum()
    {
        using var mosquitto = new Mosquitto();
        using var mqtt = await mosquitto.StartAsync();
        await servers.FreshAsync();
        var (start, anchor) = (At("2025-07-14T08:00Z"), SystemClock.Instance.GetCurrentInstant());
        var clock = new LiveClock(start, anchor, Rate);
        await using var outside = await LocalServer.StartAsync(
            (http, body) =>
                http.Request.Path.Value! switch
                {
                    "/bids" => LocalServer.Signed(http, body, Secret) is { } bid ? Answer(bid) : (401, ""),
                    "/alerts" => LocalServer.Signed(http, body, Secret) is { } alert ? Note(alert) : (401, ""),
                    var path => _feedIsDown ? (503, "") : FakeNyiso.Answer(path, clock.Now),
                }
        );
        await using var fleet = await Fleet.StartAsync(
            servers,
            Schemas.All.Select(service => service.Name),
            Up.Variables([
                ("Clock:Start", start.Exact()),
                ("Clock:Anchor", anchor.Exact()),
                ("Clock:Rate", $"{Rate}"),
                ("Nyiso:Url", outside.Url),
                ("Bids:Url", outside.Url),
                ("Bids:Secret", Secret),
                ("Webhook:Url", $"{outside.Url}/alerts"),
                ("Webhook:Secret", Secret),
                .. mosquitto.Settings,
            ])
        );
        var key = (
            await Command.RunAsync("keys add --name shift --role admin --format json --database", fleet.Database)
        )
            .Json.GetProperty("secret")
            .GetString()!;
        var api = new Api(fleet["operations"].Address.AbsoluteUri, key);
        await api.AddAsync(
            Depot,
            new()
            {
                Prices = PriceSource.Nyiso,
                Bids = BidAdapter.Http,
                BidStepKw = new(100),
            }
        );
        var today = Depot.Market.IntervalAt(clock.Now).Day;
        await api.PostAsync(
            "sites/depot/history",
            new
            {
                Days = Enumerable
                    .Range(1, 12)
                    .Select(back => new
                    {
                        Day = today.PlusDays(-back),
                        LoadKw = Enumerable.Range(0, 288).Select(i => LoadKw(i + back)),
                    }),
            }
        );
        var device = RunDeviceAsync(mqtt, clock);

        // The clock does not wait for a busy machine. If a gate passes before the amended bid is in, the next day serves.
        var date = today.PlusDays(clock.Now < Depot.Market.BiddingOpens(today.PlusDays(1)) ? 1 : 2);
        OfferView[]? offers;
        while ((offers = await AmendAfterRejectionAsync(api, clock, date)) is null)
        {
            date = date.PlusDays(1);
            Assert.True(date <= today.PlusDays(3), "No amended bid was accepted before its gate.");
        }

        var (day, bidPath) = (Depot.Market.Day(date), $"sites/depot/bids/{date.Text()}");
        _deviceStops.SetResult(day.End);
        var sent = _bids.Where(bid => $"{bid.GetProperty("day")}" == day.Date.Text()).ToArray();
        Assert.Equal(offers.Length, sent.DistinctBy(bid => $"{bid}").Count());
        Assert.Equal($"{sent[^2]}", $"{sent[^1]}");
        decimal[] clearedKw =
        [
            .. sent[^1]
                .GetProperty("hours")
                .EnumerateArray()
                .Select(hour => hour.GetProperty("quantityKw").GetDecimal() / 2),
        ];
        Assert.Equal(6150, clearedKw[18]);
        await clock.UntilAsync(Depot.Market.GateCloses(day.Date) + Duration.FromMinutes(1), Cancel);
        await api.PostAsync($"{bidPath}/award", new { clearedKw });

        await clock.UntilAsync(day.Start + Duration.FromHours(6), Cancel);
        var downAt = clock.Now;
        _feedIsDown = true;
        await Command.EventuallyAsync("an alert of the outage", () =>
            Task.FromResult(
                _alerts.Any(alert => alert is { Kind: AlertKind.StaleFeed, Active: true } && alert.KnownAt > downAt)
            )
        );
        _feedIsDown = false;
        await Command.EventuallyAsync("it clears", () =>
            Task.FromResult(
                _alerts.Any(alert => alert is { Kind: AlertKind.StaleFeed, Active: false } && alert.KnownAt > downAt)
            )
        );
        await device;

        var statements = $"sites/depot/statements/{day.Date.Text()}?limit=1000";
        await api.UntilAsync(statements, "a whole statement", reply =>
            reply.Get<DaySettled[]>("items") is [.., { Status: not StatementStatus.Incomplete }]
        );
        await api.PostAsync(
            "sites/depot/prices",
            new PricesRequest(PriceMarket.RealTime, Firmness.Corrected, [new(day.Interval(220).Start, new(812.5m))])
        );
        var last = (
            await api.UntilAsync(statements, "the correction", reply =>
                reply.Get<DaySettled[]>("items")[^1].Causes.Any(cause => cause.Status == Firmness.Corrected)
            )
        ).Get<DaySettled[]>("items")[^1];
        var dayAheadUsd = clearedKw.Select((kw, hour) => kw * FakeNyiso.DayAhead(hour)).Sum() / 1000;
        var realTimeUsd =
            Enumerable
                .Range(0, 288)
                .Sum(i =>
                    (_meteredKw[day.Interval(i).Start] - clearedKw[i / 12])
                    * (i == 220 ? 812.5m : FakeNyiso.RealTime(i))
                ) / 12_000;
        Assert.Equal(
            (Cents(dayAheadUsd), Cents(realTimeUsd)),
            (Cents(last.DayAheadUsd.Value), Cents(last.RealTimeUsd.Value))
        );
        Assert.Contains(_setPoints.Values, one => one.StartsAt >= day.Start && one.SetPointKw.Value < 0);

        await SameAsBacktest.AssertAuditPassesAsync(fleet.Database);
        foreach (var secret in (string[])[Secret, Mosquitto.Password, key])
        {
            foreach (var service in fleet.Services)
            {
                Assert.Equal(0, await fleet.CountAsync(service.Service, $"data::text like '%{secret}%'"));
                Assert.DoesNotContain(secret, await File.ReadAllTextAsync(service.Log, Cancel));
            }
        }
    }

    private static decimal Cents(decimal usd) => decimal.Round(usd, 2, MidpointRounding.AwayFromZero);

    private static int LoadKw(int interval) => 8000 + (interval * 131 % 900);

    // The first offer is rejected. The amended one meets a fault and is sent again. Null if the gate came first.
    private async Task<OfferView[]?> AmendAfterRejectionAsync(Api api, LiveClock clock, LocalDate date)
    {
        var (path, gate) = ($"sites/depot/bids/{date.Text()}", Depot.Market.GateCloses(date));
        await Command.EventuallyAsync("an alert of the rejection", () =>
            Task.FromResult(
                clock.Now >= gate
                    || _alerts.Any(alert => alert.Detail.Contains(date.Text()) && alert.Detail.Contains("credit limit"))
            )
        );
        var amendment = new AmendmentRequest([new(18, new(12_340))], "Within the limit");
        if (await api.SendAsync("POST", $"{path}/amendments", amendment) is { Status: >= 300 } refusal)
        {
            refusal.WasRefused(409, "too late");
            return null;
        }

        static OfferView[]? Accepted(Reply reply) =>
            reply.Get<OfferView[]>("offers") is [.., { Answer.Accepted: true }] offers ? offers : null;
        return Accepted(
            await api.UntilAsync(path, "an accepted offer", reply => Accepted(reply) is not null || clock.Now >= gate)
        );
    }

    private (int, string) Note(JsonElement entry)
    {
        _alerts.Enqueue(entry.GetProperty("data").Deserialize<AlertChanged>(ContractJson.Options)!);
        return (200, "");
    }

    private (int, string) Answer(JsonElement bid)
    {
        var (id, isAmended) = (
            bid.GetProperty("id").GetString(),
            bid.GetProperty("hours")[18].GetProperty("quantityKw").GetDecimal() == 12_300
        );
        var isRetry = _bids.Any(earlier => earlier.GetProperty("id").GetString() == id);
        _bids.Enqueue(bid);
        return isAmended && !isRetry
            ? (502, "Bad gateway")
            : (
                200,
                AsJson(
                    new
                    {
                        id,
                        Accepted = isAmended,
                        Detail = isAmended ? "Taken" : "Over the credit limit",
                    }
                )
            );
    }

    // It reads its meter each minute, runs at whole kW, and keeps its own account of each interval's mean.
    private async Task RunDeviceAsync(IMqttClient mqtt, LiveClock clock)
    {
        mqtt.ApplicationMessageReceivedAsync += message =>
        {
            var setPoint = JsonSerializer.Deserialize<DeviceSetPoint>(
                message.ApplicationMessage.ConvertPayloadToString(),
                ContractJson.Options
            )!;
            _setPoints[setPoint.StartsAt] = setPoint;
            return Task.CompletedTask;
        };
        await mqtt.SubscribeAsync("kilobid/sites/depot/set-point", MqttQualityOfServiceLevel.AtLeastOnce, Cancel);
        var (storedKwh, minute) = (PaperBattery.EnergyKwh.Value / 2, Duration.FromMinutes(1));
        var at = Depot.Market.IntervalAt(clock.Now).Start;
        while (!_deviceStops.Task.IsCompleted || at <= await _deviceStops.Task)
        {
            await clock.UntilAsync(at + (minute / 10), Cancel);
            var readings = new List<DeviceReading>();
            for (var now = clock.Now; at <= now; at += minute)
            {
                var interval = Depot.Market.IntervalAt(at);
                var kw = decimal.Truncate(_setPoints.GetValueOrDefault(interval.Start)?.SetPointKw.Value ?? 0);
                readings.Add(new(at, new(decimal.Round(storedKwh, 3)), new(kw), new(LoadKw(interval.Index))));
                _meteredKw[interval.Start] =
                    _meteredKw.GetValueOrDefault(interval.Start) + ((kw + LoadKw(interval.Index)) / 5);
                storedKwh = Math.Clamp(storedKwh + (kw / 60), 0, PaperBattery.EnergyKwh.Value);
            }
            await mqtt.PublishStringAsync(
                "kilobid/sites/depot/telemetry",
                AsJson(new Telemetry([.. readings])),
                MqttQualityOfServiceLevel.AtLeastOnce,
                cancellationToken: Cancel
            );
        }
    }
}
