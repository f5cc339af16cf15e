using Npgsql;

namespace Kilobid.Hosting;

/// <summary>
/// Shares a service's partitions among its replicas with PostgreSQL advisory locks, which go when a replica does.
/// RabbitMQ alone would give every queue to the first replica that came.
/// </summary>
internal sealed class PartitionLeases(EventStore store, Func<string, CancellationToken, Task<Func<Task>>> take)
    : IAsyncDisposable
{
    private readonly Dictionary<string, Func<Task>> _giveUp = [];
    private readonly HashSet<string> _locked = [];
    private NpgsqlConnection? _connection;

    public int Held => _giveUp.Count;

    /// <summary>
    /// Gives up the partitions that are now another replica's, and takes those that are now this one's.
    /// </summary>
    public async Task BalanceAsync(CancellationToken cancel)
    {
        try
        {
            var (rank, replicas) = await CountReplicasAsync(cancel);
            var ours = Partitions.All.Where((_, number) => number % replicas == rank).ToHashSet();
            foreach (var partition in Partitions.All)
            {
                var key = AdvisoryLocks.Partition(store.Service, partition);
                var keep =
                    ours.Contains(partition)
                    && (
                        _locked.Contains(partition)
                        || await AskAsync<bool>($"select pg_try_advisory_lock({key})", cancel)
                    );
                if (keep)
                {
                    _locked.Add(partition);
                    if (!_giveUp.ContainsKey(partition))
                        _giveUp[partition] = await take(partition, cancel);
                    continue;
                }

                if (_giveUp.Remove(partition, out var giveUp))
                    await giveUp();
                if (_locked.Remove(partition))
                    await AskAsync<bool>($"select pg_advisory_unlock({key})", cancel);
            }
        }
        catch (Exception) when (_connection?.State is not System.Data.ConnectionState.Open)
        {
            await DisconnectAsync();
            throw;
        }
    }

    /// <summary>Stops listening to every partition, after the batches in hand.</summary>
    public async Task GiveUpAllAsync()
    {
        await Task.WhenAll(_giveUp.Values.Select(giveUp => giveUp()));
        _giveUp.Clear();
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            // The connection goes back to a pool, where its locks would live on.
            if (_connection is not null)
                await AskAsync<object>("select pg_advisory_unlock_all()", CancellationToken.None);
        }
        catch (NpgsqlException)
        {
            // The connection is gone, and its locks with it.
        }

        await DisconnectAsync();
    }

    private async Task<(int Rank, int Replicas)> CountReplicasAsync(CancellationToken cancel)
    {
        var service = AdvisoryLocks.Of(store.Service);
        if (_connection is null)
        {
            _connection = await store.Database.OpenConnectionAsync(cancel);
            await AskAsync<object>($"select pg_advisory_lock_shared({service}, {AdvisoryLocks.Membership})", cancel);
        }

        var counts = await AskAsync<long[]>(
            $"select array[count(*) filter (where pid < pg_backend_pid()), count(*)] from {AdvisoryLocks.Members(store.Service)}",
            cancel
        );
        return ((int)counts[0], (int)counts[1]);
    }

    private async Task<T> AskAsync<T>(string sql, CancellationToken cancel)
    {
        await using var command = new NpgsqlCommand(sql, _connection);
        return (T)(await command.ExecuteScalarAsync(cancel))!;
    }

    private async Task DisconnectAsync()
    {
        _locked.Clear();
        if (_connection is not null)
            await _connection.DisposeAsync();
        _connection = null;
    }
}
