using System.Diagnostics;
using Kilobid.Hosting;
using Kilobid.Operations.Api;

namespace Kilobid.Operations.Alerts;

/// <summary>
/// Hears every heartbeat, and raises the alerts of the system. Each replica watches, and the leader records. It needs
/// neither the Gateway's ticks nor the broker, whose silence is one of the things that it reports.
/// </summary>
internal sealed class SystemWatch
{
    private readonly AdapterContext _context;
    private readonly ActiveAlerts _recorded;
    private readonly SystemAlerts _alerts;
    private readonly Stopwatch _clock = new();
    private volatile HeardHeartbeats _heard;
    private volatile AlertChanged[] _due = [];
    private Task _recording = Task.CompletedTask;

    public SystemWatch(AdapterContext context, ActiveAlerts recorded, ServiceHealth health)
    {
        (_context, _recorded) = (context, recorded);
        (_heard, _alerts) = (new(context.HeartbeatPeriod), new(context.HeartbeatPeriod * 2));
        health.SystemFaults = Faults;
    }

    /// <summary>One process has no broker to show as working.</summary>
    public ImmutableArray<Component> Components() =>
        _heard
            .Judge(_clock.Elapsed, _context.Transport.IsConnected, _context.Replica.DatabaseAnswers)
            .RemoveAll(one => _context.Transport is InMemoryTransport && one is { Name: "RabbitMQ", Faults: [] });

    /// <summary>All that are raised, with those that are not on record yet, as when the leader hangs.</summary>
    public async Task<AlertChanged[]> AlertsAsync(CancellationToken cancel)
    {
        var (due, latest) = (_due, await _recorded.LatestAsync(cancel));
        var unrecorded = due.Where(alert =>
            alert.Active
            && !latest.Any(one =>
                one.Site == alert.Site && one.Kind == alert.Kind && (one.Active || one.KnownAt >= alert.KnownAt)
            )
        );
        return [.. latest.Where(alert => alert.Active), .. unrecorded];
    }

    public async Task ListenAsync(CancellationToken stop)
    {
        _clock.Start();
        await using var client = await BusClient.StartAsync(
            _context.Transport,
            [typeof(Heartbeat)],
            heartbeat => _heard = _heard.With((Heartbeat)heartbeat, _clock.Elapsed),
            _context.Logs,
            stop
        );
        await Task.Delay(Timeout.Infinite, stop);
    }

    public async Task RecordAsync(CancellationToken stop)
    {
        var recorded = (await _recorded.LatestAsync(stop)).Where(Component.IsOfSystem);
        _due = _alerts.Due(Components(), recorded, _clock.Elapsed, _context.Clock.Now);
        if (_context.IsLeader && _due.Length > 0 && _recording.IsCompleted)
            _recording = _context.DecideHereAsync(_due);
    }

    // Anyone may read these, so they have no detail.
    private IEnumerable<string> Faults() =>
        Components().SelectMany(one =>
            one.State == ComponentState.Unknown
                ? [$"{one.Name}: {one.State.Name()}"]
                : one.Faults.Select(fault => $"{one.Name}: {fault.Kind.Name()}")
        );
}
