using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Kilobid.Cli.Servers;

/// <summary>
/// Finds the directory of <c>initdb</c> and <c>pg_ctl</c>, and installs a private copy if there is none.
/// </summary>
internal static partial class PostgresBinaries
{
    private const string Variable = "KILOBID_POSTGRES_BIN";
    private const int OldestVersion = 13;

    // Root's own home is closed to the user that the server runs as.
    private static string OwnCopy =>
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

    /// <param name="version">The major version that the data needs; null for new data.</param>
    public static async Task<string> FindOrInstallAsync(int? version, Action<string> note, CancellationToken cancel)
    {
        if (Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } given)
        {
            return VersionIn(given) is not null
                ? Path.GetFullPath(given)
                : throw new UnavailableException(
                    $"{Variable} is {given}, which has no working initdb and pg_ctl. Correct it, or unset it."
                );
        }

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

    private static string? Find(int? version) =>
        Candidates()
            .FirstOrDefault(directory =>
                VersionIn(directory) is { } found && (version is null ? found >= OldestVersion : found == version)
            );

    private static IEnumerable<string> Candidates() =>
        [
            .. Versions("/usr/lib/postgresql", "*"),
            .. (Environment.GetEnvironmentVariable("PATH") ?? "").Split(':').Where(Path.IsPathRooted),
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

    private static int? VersionIn(string directory)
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
