using System.CommandLine;
using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.LocalHost.Servers;
using Kilobid.Output;

namespace Kilobid.Cli.Commands;

internal sealed class ClusterCommand : KilobidCommand
{
    private readonly Option<string> _dataDir = new("--data-dir")
    {
        Description = "Where its events, queues and logs are kept. [default: ~/.local/share/kilobid-cluster]",
        HelpName = "DIR",
    };

    private readonly Option<string> _replicas = new("--replicas")
    {
        Description = "How many of each service. [default: 1]",
        HelpName = "N",
    };

    public ClusterCommand(CommandContext context)
        : base(
            "cluster",
            "Run PostgreSQL, RabbitMQ and each service as processes on this machine, until Ctrl-C.",
            context
        ) => Takes(_dataDir, _replicas);

    public override IEnumerable<(string, string)> Examples =>
        [
            (
                "Two replicas of each; scripts/cluster.sh does the same in the background",
                "--data-dir cluster --replicas 2"
            ),
        ];

    protected override async Task<int> RunAsync(ParseResult parsed, Format format)
    {
        var text = parsed.GetValue(_replicas) ?? "1";
        if (!int.TryParse(text, out var replicas) || replicas < 1 || replicas > Partitions.All.Length)
        {
            throw new InputException(
                $"--replicas is '{text}', but it must be from 1 to {Partitions.All.Length}, the number of partitions."
            );
        }

        var directory = new DataDirectory(parsed.GetValue(_dataDir) ?? $"{DataDirectory.Usual}-cluster", create: true);
        Terminal.Note("Starting PostgreSQL, RabbitMQ and the services.");
        await using var cluster = await LocalCluster.StartAsync(
            directory,
            AppContext.BaseDirectory,
            [.. Schemas.All.Select(service => service.Name), AuditService.Name],
            replicas,
            Terminal.Note,
            Interrupt.Finish
        );
        new Sheet(
            [new("service", "Service"), new("address", "Health and metrics"), new("processId", "Process")],
            cluster.Services.Select(service =>
                (object?[])[service.Service, service.Address.AbsoluteUri, $"{service.ProcessId}"]
            )
        ).Write(Terminal.Results, format);
        await Terminal.Results.FlushAsync();

        var variables = Path.Combine(Loopback.CreateClosedDirectory(Path.Combine(directory.Path, "client")), "env");
        await File.WriteAllTextAsync(
            variables,
            $"export KILOBID_DATABASE='{cluster.Database}'\nexport KILOBID_BROKER='{cluster.Broker}'\n"
        );
        Terminal.Note($"Ready. To point run, statement and parked at it: source {variables}");
        await Task.Delay(Timeout.Infinite, Interrupt.Finish).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        File.Delete(variables);
        Terminal.Note("Draining the services.");
        return ExitStatus.Done;
    }
}
