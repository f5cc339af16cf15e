namespace Kilobid.Hosting;

/// <summary>The heartbeat of a replica that has a schema. A replay in one process runs none.</summary>
public static class ReplicaHeartbeat
{
    public static Task KeepBeatingAsync(this AdapterContext context, CancellationToken stop)
    {
        var (replica, period, parked) = (context.Replica, context.HeartbeatPeriod, 0);
        var counting = Task.CompletedTask;
        return Heartbeat.KeepSendingAsync(context.Transport, period, MakeAsync, stop);

        async Task CountAsync() => parked = await new ParkedMessages(replica.Store).CountAsync(stop);

        async Task<(Heartbeat, IEnumerable<Batch>)> MakeAsync()
        {
            // A database that hangs must not silence it. The last count then stands.
            if (counting.IsCompleted)
                counting = CountAsync();
            await counting.WaitAsync(period, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            var heartbeat = new Heartbeat(
                replica.Store.Service.Name,
                Heartbeat.ThisReplica,
                replica.DatabaseAnswers,
                replica.Pulse.Deciding(period),
                parked,
                context.Transport.SendFault,
                context.InUse,
                context.AdapterFault
            );
            return (heartbeat, replica.Pulse.Due(period));
        }
    }
}
