using System.Text.Json;
using Kilobid.Audit.History;
using Kilobid.Hosting;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace Kilobid.Audit;

/// <summary>Answers Operations over the bus. It keeps nothing, so any replica can take any request.</summary>
internal sealed class AuditService(NpgsqlDataSource database, Transport transport, ILoggerFactory logs)
    : IAsyncDisposable
{
    public const string Name = "audit";

    private static readonly TimeSpan StillWorking = TimeSpan.FromSeconds(3);

    private readonly CancellationTokenSource _stop = new();
    private readonly BusClient _replies = BusClient.ForSending(transport, logs);

    // Each answer holds a connection, and a backlog must not take those that the other services need.
    private readonly SemaphoreSlim _turns = new(4);
    private BusClient? _requests;

    public bool DatabaseAnswers { get; private set; }

    /// <summary>Returns once no request can be missed.</summary>
    public static async Task<AuditService> StartAsync(
        NpgsqlDataSource database,
        Transport transport,
        ILoggerFactory logs,
        CancellationToken cancel
    )
    {
        var audit = new AuditService(database, transport, logs);
        Type[] requests = [typeof(AuditRequested)];
        audit._requests = await BusClient.StartAsync(transport, requests, audit.Hear, logs, cancel, Name);
        return audit;
    }

    /// <summary>Sends its heartbeat, and looks at the database before each, until it is stopped.</summary>
    public Task KeepBeatingAsync(TimeSpan period, CancellationToken stop)
    {
        var pinging = Task.CompletedTask;
        return Heartbeat.KeepSendingAsync(transport, period, MakeAsync, stop);

        async Task<(Heartbeat, IEnumerable<Batch>)> MakeAsync()
        {
            if (pinging.IsCompleted)
                pinging = PingAsync(stop);
            await pinging.WaitAsync(period, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return (new(Name, Heartbeat.ThisReplica, DatabaseAnswers, null, 0, transport.SendFault, []), []);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _requests!.DisposeAsync();
        await _stop.CancelAsync();
        await _replies.DisposeAsync();
        _stop.Dispose();
    }

    private async Task PingAsync(CancellationToken stop)
    {
        try
        {
            await using var ping = database.CreateCommand("select 1");
            DatabaseAnswers = await ping.ExecuteScalarAsync(stop) is not null;
        }
        catch (Exception e) when (StoreFaults.IsPassing(e))
        {
            DatabaseAnswers = false;
        }
    }

    private void Hear(IMessage request) => _ = ReplyAsync((AuditRequested)request, _stop.Token);

    private async Task ReplyAsync(AuditRequested request, CancellationToken stop)
    {
        var answering = Task.Run(() => AnswerAsync(request, stop), stop);
        while (await Task.WhenAny(answering, Task.Delay(StillWorking, CancellationToken.None)) != answering)
            await _replies.PublishAsync([new AuditReplied(request.Id, IsDone: false)]);
        try
        {
            await _replies.PublishAsync([await answering]);
        }
        catch (InputException tooLarge)
        {
            await _replies.PublishAsync([new AuditReplied(request.Id, IsDone: true, Failure: tooLarge.Message)]);
        }
    }

    private async Task<AuditReplied> AnswerAsync(AuditRequested request, CancellationToken stop)
    {
        await _turns.WaitAsync(stop);
        try
        {
            await using var snapshot = await Snapshot.TakeAsync(database, Schemas.All, stop);
            var result = await AuditQueries.AnswerAsync(request.Query, snapshot, stop);
            return new(request.Id, IsDone: true, JsonSerializer.SerializeToElement(result, ContractJson.Options));
        }
        catch (Exception e) when (!stop.IsCancellationRequested)
        {
            logs.CreateLogger($"Kilobid.{Name}").HandlerFailed(WireNameAttribute.Of(typeof(AuditRequested)), null, e);
            var failure = StoreFaults.IsPassing(e) ? e.Message : "This is a fault of Kilobid's. Its log has it.";
            return new(request.Id, IsDone: true, Failure: failure);
        }
        finally
        {
            _turns.Release();
        }
    }
}
