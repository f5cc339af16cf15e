using System.Diagnostics;

namespace Kilobid.Cli.Postgres;

/// <summary>Runs the POSIX scripts that are built into the program.</summary>
internal static class Shell
{
    public static Process Start(string script, params IEnumerable<string> arguments)
    {
        if (OperatingSystem.IsWindows())
            throw new UnavailableException("A private PostgreSQL needs Linux or macOS. Use WSL, or give --database.");

        using var text = new StreamReader(typeof(Shell).Assembly.GetManifestResourceStream(script)!);
        return Process.Start(new ProcessStartInfo("/bin/sh", ["-c", text.ReadToEnd(), script, .. arguments])
        {
            WorkingDirectory = "/",
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
    }

    /// <summary>The end of what a script said went wrong, on one line.</summary>
    public static string LastWords(string errors) =>
        string.Join(' ', errors.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).TakeLast(4)).TrimEnd('.');
}
