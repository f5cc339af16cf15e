using System.Diagnostics;
using Kilobid.Hosting;
using Npgsql;

namespace Kilobid.LocalHost.Servers;

/// <summary>
/// A PostgreSQL server of this process's own. It opens no port, only a socket in a closed directory, and it stops when
/// this process ends in any way at all. One that lost its keeper too is stopped by the next start.
/// </summary>
internal sealed class PrivatePostgres : IAsyncDisposable
{
    private const int CommandsAtOnce = 8;

    // The keeper's exit status if a server that was left behind still has clients.
    private const int InUse = 75;

    private static readonly TimeSpan WaitForLock = TimeSpan.FromSeconds(5);

    private readonly FileStream? _lock;
    private readonly Process? _keeper;

    private PrivatePostgres(string socketDirectory, FileStream? held, Process? keeper)
    {
        (_lock, _keeper) = (held, keeper);
        SocketDirectory = socketDirectory;
    }

    public string SocketDirectory { get; }

    public int KeeperId => _keeper!.Id;

    public string Connection => ConnectionTo(SocketDirectory);

    /// <summary>
    /// Commits do not wait for the disk, which is right only for a replay in one process. All its services share one
    /// log, so a power cut takes the same last moments from each and the next run plays them again. Stopping the server
    /// writes everything out.
    /// </summary>
    public string ReplayConnection =>
        new NpgsqlConnectionStringBuilder(Connection) { Options = "-c synchronous_commit=off" }.ToString();

    public static string ConnectionTo(string socketDirectory) =>
        new NpgsqlConnectionStringBuilder
        {
            Host = socketDirectory,
            Database = "postgres",
            Username = "kilobid",
        }.ToString();

    /// <summary>A command that only reads shares the server of one that is running.</summary>
    /// <param name="socketDirectory">That of an earlier server, to come back at the same address.</param>
    /// <param name="replicas">How many processes of services will connect, beside commands.</param>
    public static async Task<PrivatePostgres> StartAsync(
        DataDirectory directory,
        Action<string> note,
        CancellationToken cancel,
        string socketDirectory = "",
        int replicas = 0
    )
    {
        var waited = Stopwatch.StartNew();
        FileStream? held;
        while ((held = directory.TryLock()) is null)
        {
            if (waited.Elapsed > WaitForLock)
                return Share(directory, "Another kilobid is using");
            await Task.Delay(100, cancel);
        }

        Process? keeper = null;
        try
        {
            var binaries = await PostgresBinaries.FindOrInstallAsync(directory.PostgresVersion, note, cancel);
            var connections = (CommandsAtOnce * Stores.MostConnections) + (replicas * Databases.ReplicaConnections);

            // PostgreSQL leaves this process's group, so its keeper must too.
            keeper = Shell.Start(
                "keep-postgres.sh",
                [binaries, directory.Cluster, $"{connections}", socketDirectory],
                outlivesGroup: true
            );
            var errors = keeper.StandardError.ReadToEndAsync(CancellationToken.None);
            if (await keeper.StandardOutput.ReadLineAsync(cancel) is { } socket)
                return new(socket, held, keeper);
            await keeper.WaitForExitAsync(cancel);
            if (keeper.ExitCode != InUse)
            {
                throw new UnavailableException(
                    $"The private PostgreSQL in {directory.Path} did not start: {Shell.LastWords(await errors)}. "
                        + "Mend that, or give another --data-dir or a --database."
                );
            }
        }
        catch
        {
            await StopAsync(keeper, held);
            throw;
        }

        await StopAsync(keeper, held);
        return Share(directory, "Another program is still connected to the PostgreSQL in");
    }

    /// <summary>Stops with no checkpoint and no goodbye to clients, so that the next start must recover.</summary>
    public async Task CrashAsync()
    {
        await _keeper!.StandardInput.WriteLineAsync("immediate");
        await DisposeAsync();
    }

    public async ValueTask DisposeAsync() => await StopAsync(_keeper, _lock);

    private static PrivatePostgres Share(DataDirectory directory, string otherUser) =>
        !directory.ForWriting && directory.SocketDirectory is { } shared
            ? new(shared, null, null)
            : throw new UnavailableException(
                $"{otherUser} {directory.Path}. Let it finish, or give another --data-dir."
            );

    private static async Task StopAsync(Process? keeper, FileStream? held)
    {
        using (keeper)
        using (held)
        {
            keeper?.StandardInput.Close();
            await (keeper?.WaitForExitAsync() ?? Task.CompletedTask);
        }
    }
}
