using System.Diagnostics;
using System.Security.Cryptography;
using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace Kilobid.LocalHost.Servers;

/// <summary>
/// A RabbitMQ of this process's own, on loopback, with a random password. It stops when this process ends.
/// </summary>
internal sealed class PrivateRabbit : IAsyncDisposable
{
    private static readonly TimeSpan StartWithin = TimeSpan.FromMinutes(3);

    private readonly string[] _searchPath;
    private readonly int[] _ports = Loopback.FreePorts(3);
    private Process? _keeper;

    /// <param name="programs">The directory of RabbitMQ and its Erlang, if not the system's.</param>
    public PrivateRabbit(string directory, string? programs = null)
    {
        // Debian's wrapper on the PATH insists on the system's own node.
        _searchPath = [programs ?? "/usr/lib/rabbitmq/bin", .. Shell.SearchPath];
        Home = Loopback.CreateClosedDirectory(directory);
        var secret = Path.Combine(Home, "password");
        if (!File.Exists(secret))
            File.WriteAllText(secret, RandomNumberGenerator.GetHexString(32));
        var password = File.ReadAllText(secret);
        File.WriteAllText(
            Path.Combine(Home, "rabbitmq.conf"),
            $"default_user = kilobid\ndefault_pass = p{password}\n"
        );
        Address = new($"amqp://kilobid:p{password}@127.0.0.1:{_ports[0]}/");
    }

    public string Home { get; }

    public Uri Address { get; }

    public int KeeperId => _keeper!.Id;

    private string Server =>
        _searchPath.Select(directory => Path.Combine(directory, "rabbitmq-server")).FirstOrDefault(File.Exists)
        ?? throw new UnavailableException(
            "RabbitMQ was not found. Install rabbitmq-server, or use scripts/cluster.sh, which does."
        );

    public async Task StartAsync(CancellationToken cancel)
    {
        _keeper = Shell.Start(
            "keep-rabbitmq.sh",
            [Server, Home, .. _ports.Select(port => $"{port}")],
            new Dictionary<string, string> { ["PATH"] = string.Join(':', _searchPath) }
        );

        // It prints a line once no earlier broker is left, which might have answered on the same port.
        await _keeper.StandardOutput.ReadLineAsync(cancel);
        for (var waited = Stopwatch.StartNew(); ; await Task.Delay(250, cancel))
        {
            try
            {
                await using var connection = await new ConnectionFactory { Uri = Address }.CreateConnectionAsync(
                    cancel
                );
                return;
            }
            catch (BrokerUnreachableException)
            {
                if (waited.Elapsed > StartWithin)
                    throw new UnavailableException($"RabbitMQ did not start. See {Path.Combine(Home, "server.log")}.");
            }
        }
    }

    public Task StopAsync(string signal) => Shell.StopAsync(Interlocked.Exchange(ref _keeper, null), signal);

    public async ValueTask DisposeAsync() => await StopAsync("TERM");
}
