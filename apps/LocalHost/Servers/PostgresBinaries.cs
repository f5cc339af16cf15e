using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Kilobid.LocalHost.Servers;

/// <summary>
/// Finds the directory of <c>initdb</c> and <c>pg_ctl</c>, and installs a private copy if there is none.
/// </summary>
internal static partial class PostgresBinaries
{
    public const string Variable = "KILOBID_POSTGRES_BIN";
    public const int OldestVersion = 13;

    private static readonly string[] Fetchers = ["apt-get", "micromamba"];

    // Root's own home is closed to the user that the server runs as.
    public static string OwnCopy =>
        Environment.IsPrivilegedProcess
            ? "/var/cache/kilobid/postgres"
            : Path.Combine(
                Environment.GetEnvironmentVariable("XDG_CACHE_HOME")
                    ?? Path.Combine(
                        Environment.GetFolderPath(
                            Environment.SpecialFolder.UserProfile,
                            Environment.SpecialFolderOption.DoNotVerify
                        ),
                        ".cache"
                    ),
                "kilobid",
                "postgres"
            );

    /// <summary>What would fetch a private copy; null if nothing can, or there is a copy already.</summary>
    public static string? Fetcher => Directory.Exists(OwnCopy) ? null : Fetchers.FirstOrDefault(Shell.Has);

    /// <param name="version">The major version that the data needs; null for new data.</param>
    public static async Task<string> FindOrInstallAsync(int? version, Action<string> note, CancellationToken cancel)
    {
        if (Find(version) is { } found)
            return found;
        if (!Directory.Exists(OwnCopy))
        {
            note($"PostgreSQL was not found. Installing a private copy in {OwnCopy}.");
            using var install = Shell.Start("install-postgres.sh", [OwnCopy]);
            var errors = await install.StandardError.ReadToEndAsync(cancel);
            await install.WaitForExitAsync(cancel);
            if (install.ExitCode != 0)
            {
                throw new UnavailableException(
                    $"PostgreSQL could not be installed: {Shell.LastWords(errors)}. "
                        + $"Install version {OldestVersion} or later with your package manager, or set {Variable} to its bin directory."
                );
            }
        }

        return Find(version)
            ?? throw new UnavailableException(
                $"PostgreSQL {(version is null ? $"{OldestVersion} or later" : $"{version}, which made this data directory,")} was not found. "
                    + $"Install it, or set {Variable} to its bin directory."
            );
    }

    /// <summary>Installs nothing. A directory that the user names is taken whatever its version.</summary>
    /// <exception cref="UnavailableException">The user names one that does not work.</exception>
    public static string? Find(int? version)
    {
        if (Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } given)
        {
            return VersionIn(given) is not null
                ? Path.GetFullPath(given)
                : throw new UnavailableException(
                    $"{Variable} is {given}, which has no working initdb and pg_ctl. Correct it, or unset it."
                );
        }

        return Candidates().FirstOrDefault(directory => VersionIn(directory) is { } found && Suits(found, version));
    }

    public static bool Suits(int found, int? needed) => needed is null ? found >= OldestVersion : found == needed;

    private static IEnumerable<string> Candidates() =>
        [
            .. Versions("/usr/lib/postgresql", "*"),
            .. Shell.SearchPath.Where(Path.IsPathRooted),
            .. Versions("/usr", "pgsql-*"),
            .. Versions("/opt/homebrew/opt", "postgresql*"),
            .. Versions("/usr/local/opt", "postgresql*"),
            Path.Combine(OwnCopy, "bin"),
        ];

    private static IEnumerable<string> Versions(string parent, string pattern) =>
        Directory.Exists(parent)
            ? Directory
                .GetDirectories(parent, pattern)
                .OrderDescending(StringComparer.Ordinal)
                .Select(home => Path.Combine(home, "bin"))
            : [];

    public static int? VersionIn(string directory)
    {
        if (!File.Exists(Path.Combine(directory, "initdb")) || !File.Exists(Path.Combine(directory, "pg_ctl")))
            return null;
        try
        {
            using var asked = Process.Start(
                new ProcessStartInfo(Path.Combine(directory, "pg_ctl"), ["--version"])
                {
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                }
            )!;
            return int.TryParse(MajorVersion().Match(asked.StandardOutput.ReadToEnd()).Groups[1].Value, out var major)
                ? major
                : null;
        }
        catch (System.ComponentModel.Win32Exception)
        {
            return null;
        }
    }

    [GeneratedRegex(@"\(PostgreSQL\) (\d+)")]
    private static partial Regex MajorVersion();
}
