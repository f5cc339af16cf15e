using System.Collections.Concurrent;
using System.Text.Json;
using System.Threading.Channels;
using Kilobid.Hosting;
using Kilobid.Operations.Api;

namespace Kilobid.Operations;

/// <summary>Asks the Audit service over the bus. It listens for replies from its first question on.</summary>
internal sealed class AuditClient(AdapterContext context) : IAsyncDisposable
{
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(15);

    private readonly ConcurrentDictionary<Guid, Channel<AuditReplied>> _asked = new();
    private readonly SemaphoreSlim _turn = new(1);
    private BusClient? _bus;

    /// <summary>Null if there is no such thing.</summary>
    public async Task<T?> AskAsync<T>(AuditQuery query, CancellationToken cancel)
        where T : class
    {
        // A question that waited here for the broker would be asked long after its caller had gone.
        if (!context.Transport.IsConnected)
            throw new ApiProblem(503, "The broker does not answer, so the Audit service cannot be asked. Try again.");
        var id = Guid.NewGuid();
        var replies = (_asked[id] = Channel.CreateUnbounded<AuditReplied>()).Reader;
        try
        {
            _ = (await ListenAsync(cancel)).PublishAsync([new AuditRequested(id, query)]);
            AuditReplied reply;
            do
                reply = await replies.ReadAsync(cancel).AsTask().WaitAsync(LongestSilence, cancel);
            while (!reply.IsDone);
            return reply.Failure is null
                ? reply.Result?.Deserialize<T>(ContractJson.Options)
                : throw new ApiProblem(503, $"The Audit service could not answer: {reply.Failure}");
        }
        catch (TimeoutException)
        {
            throw new ApiProblem(503, "The Audit service does not answer. Check that it runs, and is ready.");
        }
        finally
        {
            _asked.TryRemove(id, out _);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await (_bus?.DisposeAsync() ?? ValueTask.CompletedTask);
        _turn.Dispose();
    }

    private async Task<BusClient> ListenAsync(CancellationToken cancel)
    {
        await _turn.WaitAsync(cancel);
        try
        {
            Type[] replies = [typeof(AuditReplied)];
            return _bus ??= await BusClient.StartAsync(context.Transport, replies, Hear, context.Logs, cancel);
        }
        finally
        {
            _turn.Release();
        }
    }

    private void Hear(IMessage message)
    {
        var reply = (AuditReplied)message;
        _asked.GetValueOrDefault(reply.Id)?.Writer.TryWrite(reply);
    }
}
