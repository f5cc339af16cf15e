using Kilobid.Hosting;
using Kilobid.Operations.Api;
using Kilobid.Operations.Security;
using Microsoft.Extensions.Logging;

namespace Kilobid.Operations;

/// <summary>Serves the API and the console, sends alerts to the webhook, keeps settled days and forgets what is old.</summary>
internal sealed class OperationsAdapter : IAdapter
{
    private readonly AdapterContext _context;
    private readonly Pipeline _pipeline;
    private readonly Backend _backend;
    private readonly HttpClient _http;
    private readonly (Uri Address, string Secret)? _webhook;
    private long _tidiedAt = long.MinValue / 2;
    private int _failures;

    public OperationsAdapter(AdapterContext context)
    {
        (_context, _backend, _http) = (context, new(context), context.Settings.CreateClient(mostBytes: 1 << 20));
        _webhook = context.Settings.Address("Webhook:Url", asDirectory: false) is { } address
            ? (address, context.Settings.Required("Webhook:Secret"))
            : null;
        _pipeline = new(_backend, new Authenticator(new(context.Store), context.Settings), context);
    }

    public RequestDelegate Api => _pipeline.HandleAsync;

    public async Task RunAsync(CancellationToken stop)
    {
        // So that no request has to wait for a large fleet to be read.
        await _backend.Roster.RefreshAsync(stop);
        if (!_context.IsLeader)
            return;
        if (Environment.TickCount64 - _tidiedAt > TimeSpan.FromHours(1).TotalMilliseconds)
        {
            await _backend.ForgetOldAsync(stop);
            _tidiedAt = Environment.TickCount64;
        }
        await _backend.Days.KeepAsync(stop);
        if (_webhook is var (address, secret))
            await SendAlertsAsync(address, secret, stop);
    }

    public void Dispose()
    {
        _pipeline.Dispose();
        _backend.Dispose();
        _http.Dispose();
    }

    // In order and at least once: the cursor moves only after an answer of 2xx.
    private async Task SendAlertsAsync(Uri address, string secret, CancellationToken stop)
    {
        const string cursor = "webhook";
        var newest = await _backend.Feed.NewestAsync(stop);
        var sent = (await _backend.Cursors.GetAsync(cursor, stop))?.Id ?? 0;
        if (sent >= newest)
            return;
        var alerts = await _backend.Feed.ReadAsync(
            sent,
            [],
            [WireNameAttribute.Of(typeof(AlertChanged))],
            100,
            newestFirst: false,
            stop
        );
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
                    _context.Log.WebhookFailed(e.Message);
                await Task.Delay(Backoff.After(_failures + 5), stop);
                return;
            }
            await _backend.Cursors.PutAsync(cursor, new(alert.Id), stop);
        }
        if (alerts.Count == 0)
            await _backend.Cursors.PutAsync(cursor, new(newest), stop);
    }
}

internal static partial class Log
{
    [LoggerMessage(30, LogLevel.Warning, "An alert did not reach the webhook, and will be sent again: {Reason}")]
    public static partial void WebhookFailed(this ILogger log, string reason);

    [LoggerMessage(31, LogLevel.Error, "{Method} {Route} failed")]
    public static partial void RequestFailed(this ILogger log, string method, string route, Exception fault);
}
