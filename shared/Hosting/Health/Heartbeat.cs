using Microsoft.Extensions.Logging.Abstractions;

namespace Kilobid.Hosting;

/// <summary>What a replica says of itself every few seconds. Operations hears it, and nothing stores it.</summary>
/// <param name="Deciding">The partitions whose messages it has lately decided; null if the service has none.</param>
/// <param name="Parked">In the whole service.</param>
/// <param name="SendFault">Why some of its messages do not go out, if so.</param>
/// <param name="AdapterFault">Why its part that faces the clock or the outside has just failed, if it has.</param>
[WireName($"{Prefix}heartbeat.v1")]
public sealed record Heartbeat(
    string Service,
    string Replica,
    bool DatabaseAnswers,
    ImmutableArray<string>? Deciding,
    int Parked,
    string? SendFault,
    ImmutableArray<Dependency> Dependencies,
    string? AdapterFault = null
) : IMessage
{
    /// <summary>What has not been heard from for this many periods is silent.</summary>
    public const int SilentAfter = 4;

    private const string Prefix = "health.";

    public static string ThisReplica { get; } = $"{Environment.MachineName}/{Environment.ProcessId}";

    /// <summary>By the machine's clock, whatever the rate of a trial.</summary>
    /// <exception cref="InputException">The setting is wrong.</exception>
    public static TimeSpan Period(AdapterSettings settings) =>
        TimeSpan.FromSeconds(settings.Number("HeartbeatSeconds", 5));

    public static bool IsOfHealth(string type) => type.StartsWith(Prefix, StringComparison.Ordinal);

    /// <summary>The type of the empty batches that a service sends itself, to see them come through its loop.</summary>
    public static string PulseOf(string service) => $"{Prefix}pulse.{service}.v1";

    /// <summary>One at a time, so that none pile up while the broker is away. It ends when it is stopped.</summary>
    /// <param name="make">A heartbeat, and the pulses to send with it.</param>
    public static async Task KeepSendingAsync(
        Transport transport,
        TimeSpan period,
        Func<Task<(Heartbeat Heartbeat, IEnumerable<Batch> Pulses)>> make,
        CancellationToken stop
    )
    {
        var sender = new Sender(transport, NullLogger.Instance, stop);
        while (!stop.IsCancellationRequested)
        {
            var pause = Task.Delay(period, stop);
            var (heartbeat, pulses) = await make();
            await sender.Send([.. Batch.Pack([heartbeat], DateTimeOffset.UtcNow), .. pulses], () => { });
            await pause.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
