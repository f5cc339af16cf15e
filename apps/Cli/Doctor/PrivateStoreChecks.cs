using System.Runtime.InteropServices;
using System.Text;
using Kilobid.LocalHost;
using Kilobid.LocalHost.Servers;

namespace Kilobid.Cli.Doctor;

/// <summary>The data directory and its PostgreSQL. Nothing is written, and no server started.</summary>
internal static class PrivateStoreChecks
{
    private const string Data = "data-directory";
    private const string Postgres = "postgresql";
    private const string Elsewhere = "give another --data-dir.";

    // An empty cluster takes 40 MB, and its log may grow to 1 GB between checkpoints.
    private const long LeastBytes = 100_000_000;
    private const long AmpleBytes = 2_000_000_000;

    public static async Task<Check[]> RunAsync(string path, CancellationToken cancel)
    {
        var nearest = path = Path.GetFullPath(path);
        while (!Path.Exists(nearest))
            nearest = Path.GetDirectoryName(nearest)!;
        if (!Directory.Exists(nearest))
            return [Check.Failed(Data, $"{nearest} is not a directory.", $"Move it, or {Elsewhere}"), Binaries(null)];
        if (!CanWrite(nearest))
            return [Closed(nearest), Binaries(null)];

        var space = Space(new DriveInfo(nearest).AvailableFreeSpace);
        var cluster = DataDirectory.ClusterIn(path);
        if (!Directory.Exists(cluster))
            return [Check.Ok(Data, $"{path} holds no events yet, and can be written."), space, Binaries(null)];
        if (!CanWrite(cluster))
            return [Closed(cluster), space, Binaries(null)];

        try
        {
            var directory = new DataDirectory(path, create: false);
            if (directory.PostgresVersion is not { } version)
            {
                var remedy = $"Restore a backup into a new directory, or {Elsewhere}";
                return [Check.Failed(Data, $"{cluster} is not PostgreSQL's data.", remedy), space, Binaries(null)];
            }

            var found = $"{path} was made by PostgreSQL {version}, and can be written.";
            if (directory.SocketDirectory is not { } socket || !Directory.Exists(socket))
            {
                found += " Its server is not running, so the store's format was not read.";
                return [Check.Ok(Data, found), space, Binaries(version)];
            }

            var store = await ServerChecks.DatabaseAsync("store", PrivatePostgres.ConnectionTo(socket), cancel);
            return [Check.Ok(Data, found), space, Binaries(version), store];
        }
        catch (InputException)
        {
            return [Closed(cluster), space, Binaries(null)];
        }
    }

    public static Check Space(long freeBytes)
    {
        const string Name = "disk-space";
        const string Remedy = $"Make 2 GB free, or {Elsewhere}";
        var found = $"{freeBytes / 1e9:N2} GB is free.";
        return freeBytes switch
        {
            < LeastBytes => Check.Failed(Name, found, Remedy),
            < AmpleBytes => Check.Warning(Name, found, Remedy),
            _ => Check.Ok(Name, found),
        };
    }

    private static Check Binaries(int? needed)
    {
        if (OperatingSystem.IsWindows())
            return Check.Failed(Postgres, "A private server needs Linux or macOS.", "Use WSL, or give --database.");
        if (Environment.IsPrivilegedProcess && !Shell.Has("setpriv"))
        {
            return Check.Failed(
                Postgres,
                "It refuses to run as root, and setpriv, which runs it as another user, was not found.",
                "Install util-linux, or run Kilobid as an ordinary user."
            );
        }

        const string Variable = PostgresBinaries.Variable;
        var wanted = needed is null ? $"{PostgresBinaries.OldestVersion} or later" : $"{needed}";
        var remedy = $"Install PostgreSQL {wanted}, or set {Variable} to its bin directory.";
        try
        {
            if (PostgresBinaries.Find(needed) is { } found && PostgresBinaries.VersionIn(found) is { } version)
            {
                return PostgresBinaries.Suits(version, needed)
                    ? Check.Ok(Postgres, $"Version {version} is in {found}.")
                    : Check.Failed(Postgres, $"{Variable} names version {version}, but {wanted} is needed.", remedy);
            }
        }
        catch (UnavailableException)
        {
            return Check.Failed(Postgres, $"{Variable} has no working initdb and pg_ctl.", "Correct it, or unset it.");
        }

        // What is fetched need not be the version that made existing data.
        return needed is null && PostgresBinaries.Fetcher is { } fetcher
            ? Check.Warning(
                Postgres,
                $"None was found. The first command that needs it fetches a copy with {fetcher}, over the network.",
                remedy
            )
            : Check.Failed(Postgres, $"Version {wanted} was not found.", remedy);
    }

    private static Check Closed(string path) =>
        Check.Failed(Data, $"This user may not write in {path}.", $"Run Kilobid as its owner, or {Elsewhere}");

    // Asking the system leaves no trace, as a trial file would. 7 is reading, writing and entering.
    private static bool CanWrite(string directory) =>
        OperatingSystem.IsWindows() || Access(Encoding.UTF8.GetBytes($"{directory}\0"), 7) == 0;

    [DllImport("libc", EntryPoint = "access")]
    private static extern int Access(byte[] path, int mode);
}
