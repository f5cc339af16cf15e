using Kilobid.Hosting;
using Kilobid.Operations.Api;

namespace Kilobid.Operations.Alerts;

/// <summary>Sends alerts out, in order and at least once: the cursor moves only after an answer of 2xx.</summary>
internal sealed class Webhook(AdapterContext context, Feed feed, FeedCursors cursors) : IDisposable
{
    public const string AcknowledgementsKey = "Webhook:Acknowledgements";

    private const string Name = "Webhook";
    private const string Cursor = "webhook";

    private readonly HttpClient _http = context.Settings.CreateClient(mostBytes: 1 << 20);
    private readonly (Uri Address, string Secret)? _receiver =
        context.Settings.Address("Webhook:Url", asDirectory: false) is { } address
            ? (address, context.Settings.Required("Webhook:Secret"))
            : null;
    private readonly string[] _types = TypesSent(context.Settings);
    private int _failures;

    /// <summary>Acknowledgements must be asked for, since a receiver may take all that comes for alerts.</summary>
    /// <exception cref="InputException">The setting is wrong.</exception>
    public static string[] TypesSent(AdapterSettings settings)
    {
        var alerts = WireNameAttribute.Of(typeof(AlertChanged));
        return !bool.TryParse(settings[AcknowledgementsKey] ?? "false", out var wanted)
                ? throw new InputException($"{AdapterSettings.Variable(AcknowledgementsKey)} must be true or false.")
            : wanted ? [alerts, WireNameAttribute.Of(typeof(AlertAcknowledged))]
            : [alerts];
    }

    public async Task SendAsync(CancellationToken stop)
    {
        if (!context.IsLeader || _receiver is not var (address, secret))
            return;
        var newest = await feed.NewestAsync(stop);
        var sent = await cursors.GetAsync(Cursor, stop);
        var entries = sent < newest ? await feed.ReadAsync(sent, [], _types, 100, newestFirst: false, stop) : [];
        foreach (var entry in entries)
        {
            try
            {
                using var request = SignedRequest.Create(address, $"{entry.Id}", entry, secret);
                using var reply = await _http.SendAsync(request, stop);
                reply.EnsureSuccessStatusCode();
            }
            catch (Exception e) when (AdapterSettings.IsNetworkFault(e, stop))
            {
                context.Dependencies.Report(Name, e.Message);
                if (_failures++ == 0)
                    context.Log.WebhookFailed(e.Message);
                await Task.Delay(Backoff.After(_failures + 5), stop);
                return;
            }
            await cursors.PutAsync(Cursor, entry.Id, stop);
        }

        _failures = 0;
        context.Dependencies.Report(Name, null);
        if (entries.Count == 0 && sent < newest)
            await cursors.PutAsync(Cursor, newest, stop);
    }

    public void Dispose() => _http.Dispose();
}
