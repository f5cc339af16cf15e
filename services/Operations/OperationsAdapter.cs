using Kilobid.Hosting;
using Kilobid.Operations.Alerts;
using Kilobid.Operations.Api;
using Kilobid.Operations.Security;
using Microsoft.Extensions.Logging;

namespace Kilobid.Operations;

/// <summary>Watches the system, sends alerts to the webhook, keeps settled days and forgets what is old.</summary>
internal sealed class OperationsAdapter(
    AdapterContext context,
    Roster roster,
    Feed feed,
    FeedCursors cursors,
    Days days,
    Sessions sessions,
    Idempotency replies,
    SystemWatch watch,
    Webhook webhook
) : IAdapter
{
    private long _tidiedAt = long.MinValue / 2;

    // Each on its own, so that alerts go out whatever else fails or waits for the broker.
    public Task RunAsync(CancellationToken stop) =>
        Task.WhenAll(
            context.KeepRunningAsync(watch.ListenAsync, stop),
            context.KeepRunningAsync(watch.RecordAsync, stop),
            context.KeepRunningAsync(webhook.SendAsync, stop),
            context.KeepRunningAsync(KeepHouseAsync, stop)
        );

    public void Dispose() { }

    private async Task KeepHouseAsync(CancellationToken stop)
    {
        // So that no request has to wait for a large fleet to be read.
        await roster.RefreshAsync(stop);
        if (!context.IsLeader)
            return;
        if (Environment.TickCount64 - _tidiedAt > TimeSpan.FromHours(1).TotalMilliseconds)
        {
            await replies.ForgetOldAsync(stop);
            await sessions.ForgetOldAsync(stop);
            if (await feed.ForgetOldAsync(stop) is > 0 and var id)
                await cursors.PutAsync(FeedCursors.Forgotten, id, stop);
            _tidiedAt = Environment.TickCount64;
        }
        await days.KeepAsync(stop);
    }
}

internal static partial class Log
{
    [LoggerMessage(30, LogLevel.Warning, "An alert did not reach the webhook, and will be sent again: {Reason}")]
    public static partial void WebhookFailed(this ILogger log, string reason);

    [LoggerMessage(31, LogLevel.Error, "{Method} {Route} failed")]
    public static partial void RequestFailed(this ILogger log, string method, string? route, Exception fault);
}
