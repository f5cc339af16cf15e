using Kilobid.Hosting;

namespace Kilobid.Operations.Api;

/// <summary>Runs one verification at a time beside the requests, since a large store takes minutes.</summary>
internal sealed class Verifier(EventStore store, AuditClient audit) : IDisposable
{
    private const string Last = "last";

    private readonly KeyValueStore<VerificationView> _stored = new(store, "verification");
    private readonly CancellationTokenSource _stop = new();
    private VerificationView? _running;

    public async Task<VerificationView?> LastAsync(CancellationToken cancel) =>
        _running ?? await _stored.GetAsync(Last, cancel);

    public VerificationView Start(string by)
    {
        var begun = new VerificationView(by, SystemClock.Instance.GetCurrentInstant(), null, 0, 0, 0, [], null);
        var running = Interlocked.CompareExchange(ref _running, begun, null);
        if (running is null)
            _ = Task.Run(() => RunAsync(begun, _stop.Token));
        return running ?? begun;
    }

    public void Dispose()
    {
        _stop.Cancel();
        _stop.Dispose();
    }

    private async Task RunAsync(VerificationView view, CancellationToken stop)
    {
        try
        {
            try
            {
                var verified = await audit.AskAsync<StoreVerified>(new VerifyStore(), stop);
                var (streams, events, count, findings) = verified!;
                view = view with { Streams = streams, Events = events, Count = count, Findings = findings };
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                view = view with { Failure = e.Message };
            }

            await _stored.PutAsync(Last, view with { EndedAt = SystemClock.Instance.GetCurrentInstant() }, stop);
        }
        finally
        {
            _running = null;
        }
    }
}
