using System.Text.RegularExpressions;
using RabbitMQ.Client;

namespace Kilobid.Tests.Release;

/// <summary>Dashboards know the metrics by name, and an upgrade must drain the queues that the release filled.</summary>
[Collection(nameof(Servers))]
public sealed partial class ClusterNamesTests
{
    [Fact]
    public async Task The_distributed_form_keeps_its_queues_and_metrics()
    {
        using var scratch = new Scratch();
        await using var cluster = new Serving(["cluster", "--format", "json", "--data-dir", scratch["cluster"]]);
        var (seen, ready) = (new OutputFields(), await cluster.ReadyAsync());
        seen.AddJson("cluster", ready);

        var gateway = ready.Json.EnumerateArray().Single(row => row.GetProperty("service").ValueEquals("gateway"));
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var metrics = await http.GetStringAsync($"{gateway.GetProperty("address")}metrics", Cancel);
        Baseline.AssertKept(
            "cluster",
            [
                .. seen.All,
                .. Metric()
                    .Matches(metrics)
                    .Select(metric => new Field(Flow.Out, metric.Groups[1].Value, metric.Groups[2].Value)),
                .. await ConsumedQueuesAsync(scratch["cluster/client/env"]),
            ]
        );
    }

    // AMQP cannot list queues, so each released one is asked for.
    private static async Task<Field[]> ConsumedQueuesAsync(string variables)
    {
        Match? broker = null;
        await Command.EventuallyAsync("the cluster names its broker", async () =>
            File.Exists(variables) && (broker = Broker().Match(await File.ReadAllTextAsync(variables, Cancel))).Success
        );
        await using var connection = await new ConnectionFactory
        {
            Uri = new(broker!.Groups[1].Value),
        }.CreateConnectionAsync(Cancel);
        await using var channel = await connection.CreateChannelAsync(cancellationToken: Cancel);
        var queues = Array.FindAll(Baseline.Read("cluster"), field => field.Kinds is ["queue"]);
        Assert.NotEmpty(queues);
        foreach (var queue in queues)
        {
            await Command.EventuallyAsync($"a service consumes {queue.Path}", async () =>
                await channel.ConsumerCountAsync(queue.Path, Cancel) > 0
            );
        }

        return queues;
    }

    [GeneratedRegex(@"^# TYPE (kilobid_\w+) (\w+)", RegexOptions.Multiline)]
    private static partial Regex Metric();

    [GeneratedRegex("KILOBID_BROKER='(.+)'")]
    private static partial Regex Broker();
}
