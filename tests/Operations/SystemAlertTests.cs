using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.Operations.Alerts;

namespace Kilobid.Tests.Operations;

/// <summary>Heartbeats every five seconds, and the alerts that follow, with no clock.</summary>
public sealed class SystemAlertTests
{
    private readonly SystemAlerts _alerts = new(TimeSpan.FromSeconds(10));
    private readonly Dictionary<(string, AlertKind), AlertChanged> _recorded = [];
    private readonly List<string> _changes = [];
    private HeardHeartbeats _heard = new(TimeSpan.FromSeconds(5));
    private int _second;

    [Fact]
    public void Every_service_is_watched() =>
        Assert.Equal(
            Schemas.All.Select(service => service.Name).Append(AuditService.Name),
            HeardHeartbeats.Services.Select(name => name.ToLowerInvariant())
        );

    [Fact]
    public void A_silent_service_is_raised_once_and_cleared_but_a_quick_restart_is_not()
    {
        Pass(10);
        Pass(25, Without("gateway"));
        Pass(15);
        Assert.Empty(_changes);

        Pass(100, Without("gateway"));
        Pass(15);
        Assert.Equal(["85 +$gateway service-down", "165 -$gateway service-down"], _changes);
    }

    [Fact]
    public void A_service_that_was_never_heard_has_a_minute_to_start()
    {
        Pass(55, Without("audit"));
        Assert.Equal(ComponentState.Unknown, Judged("Audit").State);
        Pass(20, Without("audit"));
        Assert.Equal(["70 +$audit service-down"], _changes);
    }

    [Fact]
    public void A_frozen_replica_beside_a_sound_one_leaves_its_partitions_undecided()
    {
        Pass(5, For("dispatch", one => [one with { Deciding = Partitions.All[..5] }, Other(one)]));
        Assert.Equal((ComponentState.Ok, 2), (Judged("Dispatch").State, Judged("Dispatch").Replicas));

        Pass(40, For("dispatch", one => [one with { Deciding = Partitions.All[..5] }]));
        Assert.Equal("Dispatch is not deciding 4 of its 9 partitions.", Assert.Single(_recorded.Values).Detail);

        static Heartbeat Other(Heartbeat one) => one with { Replica = "other", Deciding = Partitions.All[5..] };
    }

    [Fact]
    public void A_broker_that_carries_nothing_is_the_one_alert_and_the_services_have_time_to_come_back()
    {
        Pass(10);
        Pass(100, _ => []);
        Pass(40, Without("bidding"));
        Pass(30);
        Assert.Equal(["45 +$rabbitmq server-down", "125 -$rabbitmq server-down"], _changes);
    }

    [Fact]
    public void A_link_stays_raised_as_its_reason_varies_and_its_service_dies_and_clears_when_out_of_use()
    {
        Pass(30, For("gateway", one => [one with { Dependencies = [new("MQTT broker", $"Try {_second} failed")] }]));
        Assert.Equal("MQTT broker: Try 5 failed.", Assert.Single(_recorded.Values).Detail);
        Pass(60, Without("gateway"));
        Assert.Equal(ComponentState.Unknown, Judged("MQTT broker").State);
        Assert.True(_recorded[("$mqtt-broker", AlertKind.LinkFailing)].Active);

        Pass(15);
        Assert.Equal((4, false), (_changes.Count, _recorded.Values.Any(alert => alert.Active)));
    }

    [Fact]
    public void Parked_and_undelivered_messages_and_a_failing_adapter_are_alerts_of_their_service()
    {
        Pass(15, For("gateway", one => [one with { Parked = 1, SendFault = "No queue.", AdapterFault = "No clock." }]));
        Assert.Equal(
            ["15 +$gateway service-down", "15 +$gateway messages-parked", "15 +$gateway messages-undelivered"],
            _changes
        );
    }

    [Fact]
    public void An_alert_clears_after_the_clock_of_a_trial_has_gone_back()
    {
        var raised = new AlertChanged("$audit", AlertKind.ServiceDown, true, "", Instant.FromUnixTimeSeconds(9999));
        _recorded[(raised.Site, raised.Kind)] = raised;
        Pass(15);
        var cleared = Assert.Single(_recorded.Values);
        Assert.Equal((false, true), (cleared.Active, cleared.KnownAt > raised.KnownAt));
    }

    private static Func<Heartbeat, Heartbeat[]> Without(string service) => For(service, _ => []);

    private static Func<Heartbeat, Heartbeat[]> For(string service, Func<Heartbeat, Heartbeat[]> change) =>
        one => one.Service == service ? change(one) : [one];

    private ImmutableArray<Component> Judge() => _heard.Judge(TimeSpan.FromSeconds(_second), true, true);

    private Component Judged(string name) => Judge().Single(one => one.Name == name);

    private void Pass(int seconds, Func<Heartbeat, Heartbeat[]>? change = null)
    {
        for (var end = _second + seconds; _second < end;)
        {
            var elapsed = TimeSpan.FromSeconds(_second += 5);
            _heard = HeardHeartbeats.Services
                .Select(name => new Heartbeat(name.ToLowerInvariant(), "one", true, Partitions.All, 0, null, []))
                .SelectMany(change ?? (one => [one]))
                .Aggregate(_heard, (heard, one) => heard.With(one, elapsed));
            foreach (var alert in _alerts.Due(Judge(), _recorded.Values, elapsed, Instant.FromUnixTimeSeconds(_second)))
            {
                _recorded[(alert.Site, alert.Kind)] = alert;
                _changes.Add($"{_second} {(alert.Active ? '+' : '-')}{alert.Site} {alert.Kind.Name()}");
            }
        }
    }
}
