using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Prometheus;

namespace Kilobid.Hosting;

/// <summary>What a process says at <c>/health/live</c> and <c>/health/ready</c>.</summary>
public sealed class ServiceHealth
{
    internal const string ReadyPath = "/health/ready";

    private volatile Watched? _watched;

    /// <summary>False while it starts or drains.</summary>
    public bool IsRunning => _watched is not null;

    /// <summary>Only what a restart would mend. An outage of a server is not that.</summary>
    public string? WhyNotLive =>
        _watched?.Replicas.Any(replica => replica.HasDied) == true ? "the loop that decides has stopped" : null;

    private string? WhyNotReady =>
        _watched is not { } watched ? "starting or draining"
        : !watched.DatabaseAnswers() ? "PostgreSQL does not answer"
        : !watched.Transport.IsConnected ? "RabbitMQ does not answer"
        : null;

    public void Watch(Transport transport, params IReadOnlyList<Replica> replicas) =>
        _watched = new(transport, () => replicas.All(one => one.DatabaseAnswers), replicas);

    public void Watch(Transport transport, Func<bool> databaseAnswers) =>
        _watched = new(transport, databaseAnswers, []);

    public void Drain() => _watched = null;

    /// <summary>They answer straight from routing, ahead of any middleware that asks for a credential.</summary>
    public static void Map(WebApplication app)
    {
        var health = app.Services.GetRequiredService<ServiceHealth>();
        app.MapGet("/health/live", http => ReplyAsync(http, health.WhyNotLive)).ShortCircuit();
        app.MapGet(ReadyPath, http => ReplyAsync(http, health.WhyNotLive ?? health.WhyNotReady)).ShortCircuit();
        Metrics.SuppressDefaultMetrics(new() { SuppressProcessMetrics = false });
    }

    private static Task ReplyAsync(HttpContext http, string? fault) =>
        Results.Text($"{fault ?? "ok"}\n", statusCode: fault is null ? 200 : 503).ExecuteAsync(http);

    private sealed record Watched(Transport Transport, Func<bool> DatabaseAnswers, IReadOnlyList<Replica> Replicas);
}
