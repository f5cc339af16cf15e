namespace Kilobid.Hosting;

/// <summary>Sends parcels in order within each partition, and tries each until the transport takes it.</summary>
internal sealed class Sender(Transport transport, ILogger log, CancellationToken stop)
{
    private static readonly TimeSpan TryFor = TimeSpan.FromSeconds(15);

    private readonly Dictionary<string, Task> _lastOfPartition = [];
    private readonly Lock _lock = new();

    /// <returns>A task that ends when the transport has the parcel, or the sender is stopped. It never fails.</returns>
    public Task Send(Parcel parcel, Action safe)
    {
        lock (_lock)
        {
            var before = _lastOfPartition.GetValueOrDefault(parcel.Partition, Task.CompletedTask);
            return _lastOfPartition[parcel.Partition] = SendAfterAsync(before, parcel, safe);
        }
    }

    private async Task SendAfterAsync(Task before, Parcel parcel, Action safe)
    {
        await before;
        for (var failures = 1; !stop.IsCancellationRequested; failures++)
        {
            try
            {
                using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
                limit.CancelAfter(TryFor);
                await transport.SendAsync(parcel, safe, limit.Token).WaitAsync(limit.Token);
                return;
            }
            catch (Exception e)
            {
                if (!stop.IsCancellationRequested) log.SendFailed(parcel.Type, e.Message);
                await Task.Delay(Backoff.After(failures), stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }
}
