namespace Kilobid.Hosting;

/// <summary>
/// Sends batches in the order given, and tries again until the transport takes them. Those that reach no queue wait in
/// a line of their own, so that one missing service does not stop the others.
/// </summary>
public sealed class Sender(Transport transport, ILogger log, CancellationToken stop)
{
    private static readonly TimeSpan TryFor = TimeSpan.FromSeconds(30);

    private readonly Lock _lock = new();
    private Task _last = Task.CompletedTask;
    private volatile Task _lastUnrouted = Task.CompletedTask;

    public bool HasUnrouted => !_lastUnrouted.IsCompleted;

    /// <returns>
    /// A task that ends when the transport has the batches, they wait for a queue, or the sender is stopped. It never
    /// fails.
    /// </returns>
    public Task Send(IReadOnlyList<Batch> batches, Action safe)
    {
        lock (_lock)
            return _last = SendAfterAsync(_last, batches, safe, areUnrouted: false);
    }

    private async Task SendAfterAsync(Task before, IReadOnlyList<Batch> batches, Action safe, bool areUnrouted)
    {
        await before;
        for (var failures = 1; !stop.IsCancellationRequested; failures++)
        {
            try
            {
                using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
                limit.CancelAfter(TryFor);
                await transport.SendAsync(batches, safe, limit.Token).WaitAsync(limit.Token);
                break;
            }
            catch (UnroutedException e) when (!areUnrouted)
            {
                _lastUnrouted = SendAfterAsync(_lastUnrouted, e.Batches, safe, areUnrouted: true);
                break;
            }
            catch (Exception e)
            {
                batches = (e as UnroutedException)?.Batches ?? batches;
                transport.SendFaults[(this, areUnrouted)] = e.Message;
                if (!stop.IsCancellationRequested && (failures == 1 || e is not UnroutedException))
                    log.SendFailed(e.Message);
                await Task.Delay(Backoff.After(failures), stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        transport.SendFaults.TryRemove((this, areUnrouted), out _);
    }
}
