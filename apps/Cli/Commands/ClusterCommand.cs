using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.LocalHost.Servers;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class ClusterCommand : KilobidCommand
{
    private readonly TextOption _dataDir = new(
        "--data-dir DIR",
        "Where its events, queues and logs are kept. [default: ~/.local/share/kilobid-cluster]"
    );

    private readonly TextOption _replicas = new("--replicas N", "How many of each service. [default: 1]");
    private readonly Flag _status = new(
        "--status",
        "Starts nothing, and asks the cluster that runs there how it is. Exits with 3 unless all is well."
    );

    public ClusterCommand()
        : base("cluster", "Run PostgreSQL, RabbitMQ and each service as processes on this machine, until Ctrl-C.") =>
        Takes(_dataDir, _replicas, _status);

    public override IEnumerable<(string, string)> Examples =>
        [
            (
                "Two replicas of each; scripts/cluster.sh does the same in the background",
                "--data-dir cluster --replicas 2"
            ),
        ];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var replicas = _replicas.Number(parsed, 1, Partitions.All.Length, ", the number of partitions") ?? 1;
        var path = parsed.GetValue(_dataDir) ?? $"{DataDirectory.Usual}-cluster";
        if (parsed.GetValue(_status))
            return await StatusAsync(path, format);
        var directory = new DataDirectory(path, create: true);
        Terminal.Note("Starting PostgreSQL, RabbitMQ and the services.");
        await using var cluster = await LocalCluster.StartAsync(
            directory,
            AppContext.BaseDirectory,
            [.. Schemas.All.Select(service => service.Name), AuditService.Name],
            replicas,
            Terminal.Note,
            Interrupt.Finish
        );
        var sheet = Sheet.Of(
            cluster.Services,
            new("service", "Service", one => one.Service),
            new("address", "Health and metrics", one => one.Address.AbsoluteUri),
            new("processId", "Process", one => $"{one.ProcessId}")
        );
        sheet.Write(Terminal.Results, format);
        await Terminal.Results.FlushAsync();

        var variables = Path.Combine(Loopback.CreateClosedDirectory(Path.Combine(directory.Path, "client")), "env");
        await File.WriteAllTextAsync(
            variables,
            $"export KILOBID_DATABASE='{cluster.Database}'\nexport KILOBID_BROKER='{cluster.Broker}'\n"
        );
        await ClusterStatus.WriteAsync(directory.Path, cluster.Services);
        Terminal.Note($"Ready. {PointAt(directory.Path)}");
        await Task.Delay(Timeout.Infinite, Interrupt.Finish).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        File.Delete(variables);
        File.Delete(ClusterStatus.FileIn(directory.Path));
        Terminal.Note("Draining the services.");
        return ExitStatus.Done;
    }

    private static string PointAt(string directory) =>
        "To point run, statement and parked at it: "
        + $"source {Path.GetFullPath(Path.Combine(directory, "client", "env"))}";

    private async Task<int> StatusAsync(string directory, Format format)
    {
        var replicas = await ClusterStatus.AskAsync(directory, Interrupt.Finish);
        var sheet = Sheet.Of(
            replicas,
            new("service", "Service", one => one.Service),
            new("address", "Health and metrics", one => one.Address.AbsoluteUri),
            new("processId", "Process", one => one.ProcessId),
            new("state", "State", one => one.Fault ?? "ok")
        );
        sheet.Write(Terminal.Results, format);
        await Terminal.Results.FlushAsync();
        var isWell = replicas.All(one => one.Fault is null);
        Terminal.Note(isWell ? $"Ready. {PointAt(directory)}" : $"Failing. See {Path.Combine(directory, "logs")}.");
        return isWell ? ExitStatus.Done : ExitStatus.Unavailable;
    }
}
