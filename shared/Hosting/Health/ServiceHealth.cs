using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Prometheus;

namespace Kilobid.Hosting;

/// <summary>
/// What a process says under <c>/health</c>. <c>live</c> asks for a restart, <c>ready</c> keeps requests away, and
/// <c>system</c> is for a monitor: it fails for every fault that the process knows of.
/// </summary>
public sealed class ServiceHealth
{
    public const string ReadyPath = "/health/ready";
    public const string SystemPath = "/health/system";

    // Far longer than any commit takes, since a restart would only begin a slow one again.
    private static readonly TimeSpan StuckAfter = TimeSpan.FromMinutes(10);

    private volatile Watched? _watched;

    /// <summary>False while it starts or drains.</summary>
    public bool IsRunning => _watched is not null;

    /// <summary>Set by the process that serves the console, which knows of every service.</summary>
    public Func<IEnumerable<string>>? SystemFaults { get; set; }

    /// <summary>Only what a restart would mend. An outage of a server is not that.</summary>
    private string? WhyNotLive =>
        _watched?.Services is not { } services ? null
        : services.Any(one => one.Replica.HasDied) ? "the loop that decides has stopped"
        : services.Any(one => one.Replica.Inbox.BusyFor > StuckAfter) ? "the loop that decides is stuck"
        : null;

    // The API must stay within reach of devices and operators while another service or a link fails.
    private string? WhyNotReady =>
        _watched is not { } watched ? "starting or draining"
        : !watched.DatabaseAnswers() ? "PostgreSQL does not answer"
        : !watched.Transport.IsConnected ? "RabbitMQ does not answer"
        : SystemFaults is not null ? null
        : watched.Services.Any(one => one.Replica.Pulse.IsSilent(one.HeartbeatPeriod)) ? "not deciding its messages"
        : null;

    private IEnumerable<string> OtherFaults =>
        SystemFaults?.Invoke()
        ?? (_watched?.Services ?? [])
            .SelectMany(one => one.InUse)
            .Where(dependency => dependency.Fault is not null)
            .Select(dependency => $"{dependency.Name}: {AlertKind.LinkFailing.Name()}");

    public void Watch(Transport transport, params IReadOnlyList<AdapterContext> services) =>
        _watched = new(transport, () => services.All(one => one.Replica.DatabaseAnswers), services);

    public void Watch(Transport transport, Func<bool> databaseAnswers) =>
        _watched = new(transport, databaseAnswers, []);

    public void Drain() => _watched = null;

    /// <summary>They answer straight from routing, ahead of any middleware that asks for a credential.</summary>
    public static void Map(WebApplication app)
    {
        var health = app.Services.GetRequiredService<ServiceHealth>();
        app.MapGet("/health/live", http => ReplyAsync(http, health.WhyNotLive)).ShortCircuit();
        app.MapGet(ReadyPath, http => health.ReplyInFullAsync(http, degraded: 200)).ShortCircuit();
        app.MapGet(SystemPath, http => health.ReplyInFullAsync(http, degraded: 503)).ShortCircuit();
        Metrics.SuppressDefaultMetrics(new() { SuppressProcessMetrics = false });
    }

    private Task ReplyInFullAsync(HttpContext http, int degraded) =>
        (WhyNotLive ?? WhyNotReady) is { } fault ? ReplyAsync(http, fault)
        : OtherFaults.ToArray() is [_, ..] faults ? ReplyAsync(http, $"degraded\n{string.Join('\n', faults)}", degraded)
        : ReplyAsync(http, null);

    private static Task ReplyAsync(HttpContext http, string? fault, int status = 503) =>
        Results.Text($"{fault ?? "ok"}\n", statusCode: fault is null ? 200 : status).ExecuteAsync(http);

    private sealed record Watched(
        Transport Transport,
        Func<bool> DatabaseAnswers,
        IReadOnlyList<AdapterContext> Services
    );
}
