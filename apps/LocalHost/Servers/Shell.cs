using System.Diagnostics;

namespace Kilobid.LocalHost.Servers;

/// <summary>Runs the POSIX scripts that are built into the program.</summary>
internal static class Shell
{
    public static string[] SearchPath => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(':');

    /// <param name="outlivesGroup">It gets a session of its own, so a kill of this process's group spares it.</param>
    public static Process Start(
        string script,
        IEnumerable<string> arguments,
        IReadOnlyDictionary<string, string>? environment = null,
        bool outlivesGroup = false
    )
    {
        if (OperatingSystem.IsWindows())
            throw new UnavailableException("A private server needs Linux or macOS. Use WSL, or give --database.");

        using var text = new StreamReader(typeof(Shell).Assembly.GetManifestResourceStream(script)!);
        string[] shell = outlivesGroup && Has("setsid") ? ["setsid", "/bin/sh"] : ["/bin/sh"];
        var start = new ProcessStartInfo(shell[0], [.. shell[1..], "-c", text.ReadToEnd(), script, .. arguments])
        {
            WorkingDirectory = "/",
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment ?? ImmutableDictionary<string, string>.Empty)
            start.Environment[name] = value;
        return Process.Start(start)!;
    }

    /// <summary>Has a script pass a signal to the server that it keeps, and waits for both to end.</summary>
    /// <returns>The exit status.</returns>
    public static async Task<int> StopAsync(Process? keeper, string signal)
    {
        using (keeper)
        {
            if (keeper is { HasExited: false })
            {
                await keeper.StandardInput.WriteLineAsync(signal);
                keeper.StandardInput.Close();
                await keeper.WaitForExitAsync();
            }

            return keeper?.ExitCode ?? 0;
        }
    }

    public static bool Has(string program) =>
        SearchPath.Any(directory => File.Exists(Path.Combine(directory, program)));

    /// <summary>The end of what a script said went wrong, on one line.</summary>
    public static string LastWords(string errors) =>
        string.Join(
                ' ',
                errors.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).TakeLast(4)
            )
            .TrimEnd('.');
}
