using System.Text.Json;
using Kilobid.Audit.History;
using Kilobid.Hosting;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace Kilobid.Audit;

/// <summary>Answers Operations over the bus. It has no schema and keeps nothing, so any replica can take any request.</summary>
internal sealed class AuditService(NpgsqlDataSource database, Transport transport, ILoggerFactory logs)
{
    public const string Name = "audit";

    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(3);

    private readonly TaskCompletionSource<BusClient> _client = new();

    public bool IsListening => _client.Task.IsCompleted;

    public bool DatabaseAnswers { get; private set; }

    public async Task RunAsync(CancellationToken stop)
    {
        await using var client = await BusClient.StartAsync(
            transport,
            [typeof(AuditRequested)],
            request => _ = Task.Run(() => ReplyAsync((AuditRequested)request, stop), stop),
            logs,
            stop,
            Name
        );
        _client.SetResult(client);
        while (!stop.IsCancellationRequested)
        {
            DatabaseAnswers = await PingAsync(stop);
            await Task.Delay(Heartbeat, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task ReplyAsync(AuditRequested request, CancellationToken stop)
    {
        var (client, answering) = (await _client.Task, AnswerAsync(request, stop));
        while (await Task.WhenAny(answering, Task.Delay(Heartbeat, CancellationToken.None)) != answering)
            await client.PublishAsync([new AuditReplied(request.Id, IsDone: false)]);
        await client.PublishAsync([await answering]);
    }

    private async Task<AuditReplied> AnswerAsync(AuditRequested request, CancellationToken stop)
    {
        try
        {
            await using var snapshot = await Snapshot.TakeAsync(database, Schemas.All, stop);
            var result = await AuditQueries.AnswerAsync(request.Query, snapshot, stop);
            return new(request.Id, IsDone: true, JsonSerializer.SerializeToElement(result, ContractJson.Options));
        }
        catch (Exception e)
        {
            return new(request.Id, IsDone: true, Failure: e.Message);
        }
    }

    private async Task<bool> PingAsync(CancellationToken stop)
    {
        try
        {
            await using var ping = database.CreateCommand("select 1");
            return await ping.ExecuteScalarAsync(stop) is not null;
        }
        catch (Exception e) when (e is OperationCanceledException || StoreFaults.IsPassing(e))
        {
            return false;
        }
    }
}
