using Kilobid.Hosting;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

internal sealed record Cursor(long Id);

/// <summary>What routes read from and send to.</summary>
internal sealed class Backend(AdapterContext context) : IDisposable
{
    private const string Forgotten = "forgotten";

    private static readonly TimeSpan SendWithin = TimeSpan.FromSeconds(20);

    private readonly BusClient _bus = BusClient.ForSending(context.Transport, context.Logs);

    private Tuple<long, AlertChanged[]> _alerts = new(0, []);
    private Days? _days;

    public double ClockRate => context.Clock.Rate;
    public Instant Now => context.Clock.Now;
    public EventStore Store => context.Store;
    public Roster Roster { get; } = new(context.Store);
    public Feed Feed { get; } = new(context.Store);
    public ApiKeys Keys { get; } = new(context.Store);
    public Sessions Sessions { get; } = new(context.Store);
    public Verifier Verifier { get; } = new(context.Store);
    public Days Days => _days ??= new(this);
    public AuditClient Audit { get; } = new(context);

    public KeyValueStore<Cursor> Cursors { get; } = new(context.Store, "cursor");
    public KeyValueStore<KeptReply> Replies { get; } = new(context.Store, "reply");

    public async Task<TState> LoadAsync<TState>(string stream, CancellationToken cancel)
        where TState : IStreamState<TState>, new() => new TState().FoldAll(await Store.ReadAsync(stream, cancel));

    /// <summary>Those that are raised now.</summary>
    public async Task<AlertChanged[]> AlertsAsync(CancellationToken cancel)
    {
        if (await AlertHistory.Model.CountAsync(Store, cancel) is var count && count != _alerts.Item1)
        {
            var latest = await AlertHistory.Model.LatestAsync<AlertChanged>(Store, "stream_id, kind", cancel);
            _alerts = new(count, [.. latest.Where(alert => alert.Active)]);
        }

        return _alerts.Item2;
    }

    /// <summary>Returns once the messages cannot be lost.</summary>
    public async Task<Receipt> SendAsync(IReadOnlyList<IMessage> messages, Instant knownAt, CancellationToken cancel)
    {
        // With the broker down, nothing is queued here to go out long after its caller was told that it failed.
        if (!context.Transport.IsConnected)
            throw new ApiProblem(503, "The broker does not answer, and nothing was taken. Try again.");
        await _bus.StoreAsync(messages, cancel).WaitAsync(SendWithin, cancel);
        return new(knownAt);
    }

    /// <summary>The same, and then waits a little for this service's own copy, so that a caller reads what it wrote.</summary>
    public async Task<Receipt> SendAsync(
        IMessage message,
        Instant knownAt,
        Func<Task<bool>> isShown,
        CancellationToken cancel
    )
    {
        var receipt = await SendAsync([message], knownAt, cancel);
        for (var tries = 0; tries < 200 && !await isShown(); tries++)
            await Task.Delay(25, cancel);
        return receipt;
    }

    public async Task<bool> IsForgottenAsync(long id, CancellationToken cancel) =>
        id < (await Cursors.GetAsync(Forgotten, cancel))?.Id;

    public async Task ForgetOldAsync(CancellationToken cancel)
    {
        await Replies.ForgetOlderAsync(TimeSpan.FromDays(1), cancel);
        await Sessions.ForgetOldAsync(cancel);
        if (await Feed.ForgetOldAsync(cancel) is > 0 and var id)
            await Cursors.PutAsync(Forgotten, new(id), cancel);
    }

    public void Dispose()
    {
        Verifier.Dispose();
        Audit.DisposeAsync().AsTask().GetAwaiter().GetResult();
        _bus.DisposeAsync().AsTask().GetAwaiter().GetResult();
    }
}
