namespace Kilobid.Hosting;

/// <summary>Sends batches in the order given, and tries again until the transport takes them.</summary>
public sealed class Sender(Transport transport, ILogger log, CancellationToken stop)
{
    private static readonly TimeSpan TryFor = TimeSpan.FromSeconds(30);

    private readonly Lock _lock = new();
    private Task _last = Task.CompletedTask;

    /// <returns>
    /// A task that ends when the transport has the batches, or the sender is stopped. It never fails.
    /// </returns>
    public Task Send(IReadOnlyList<Batch> batches, Action safe)
    {
        lock (_lock)
            return _last = SendAfterAsync(_last, batches, safe);
    }

    private async Task SendAfterAsync(Task before, IReadOnlyList<Batch> batches, Action safe)
    {
        await before;
        for (var failures = 1; !stop.IsCancellationRequested; failures++)
        {
            try
            {
                using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
                limit.CancelAfter(TryFor);
                await transport.SendAsync(batches, safe, limit.Token).WaitAsync(limit.Token);
                return;
            }
            catch (Exception e)
            {
                if (!stop.IsCancellationRequested)
                    log.SendFailed(e.Message);
                await Task.Delay(Backoff.After(failures), stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }
}
