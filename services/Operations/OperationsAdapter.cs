using Kilobid.Hosting;
using Kilobid.Operations.Api;
using Kilobid.Operations.Security;
using Microsoft.Extensions.Logging;

namespace Kilobid.Operations;

/// <summary>Sends alerts to the webhook, keeps settled days and forgets what is old.</summary>
internal sealed class OperationsAdapter(
    AdapterContext context,
    Roster roster,
    Feed feed,
    FeedCursors cursors,
    Days days,
    Sessions sessions,
    Idempotency replies
) : IAdapter
{
    private readonly HttpClient _http = context.Settings.CreateClient(mostBytes: 1 << 20);
    private readonly (Uri Address, string Secret)? _webhook =
        context.Settings.Address("Webhook:Url", asDirectory: false) is { } address
            ? (address, context.Settings.Required("Webhook:Secret"))
            : null;
    private long _tidiedAt = long.MinValue / 2;
    private int _failures;

    public async Task RunAsync(CancellationToken stop)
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
        if (_webhook is var (address, secret))
            await SendAlertsAsync(address, secret, stop);
    }

    public void Dispose() => _http.Dispose();

    // In order and at least once: the cursor moves only after an answer of 2xx.
    private async Task SendAlertsAsync(Uri address, string secret, CancellationToken stop)
    {
        const string cursor = "webhook";
        var newest = await feed.NewestAsync(stop);
        var sent = await cursors.GetAsync(cursor, stop);
        if (sent >= newest)
            return;
        var type = WireNameAttribute.Of(typeof(AlertChanged));
        var alerts = await feed.ReadAsync(sent, [], [type], 100, newestFirst: false, stop);
        foreach (var alert in alerts)
        {
            try
            {
                using var request = SignedRequest.Create(address, $"{alert.Id}", alert, secret);
                (await _http.SendAsync(request, stop)).EnsureSuccessStatusCode().Dispose();
                _failures = 0;
            }
            catch (Exception e) when (AdapterSettings.IsNetworkFault(e, stop))
            {
                if (_failures++ == 0)
                    context.Log.WebhookFailed(e.Message);
                await Task.Delay(Backoff.After(_failures + 5), stop);
                return;
            }
            await cursors.PutAsync(cursor, alert.Id, stop);
        }
        if (alerts.Count == 0)
            await cursors.PutAsync(cursor, newest, stop);
    }
}

internal static partial class Log
{
    [LoggerMessage(30, LogLevel.Warning, "An alert did not reach the webhook, and will be sent again: {Reason}")]
    public static partial void WebhookFailed(this ILogger log, string reason);

    [LoggerMessage(31, LogLevel.Error, "{Method} {Route} failed")]
    public static partial void RequestFailed(this ILogger log, string method, string? route, Exception fault);
}
