using System.Diagnostics;
using System.Text.Json;

namespace Kilobid.Tests.Release;

/// <summary>A command that serves until it is stopped, as a process.</summary>
internal sealed class Serving : IAsyncDisposable
{
    private readonly Process _process;
    private readonly Task<string> _errors;

    public Serving(string[] arguments, Dictionary<string, string>? environment = null)
    {
        _process = Start(arguments, environment);
        _errors = _process.StandardError.ReadToEndAsync();
    }

    /// <summary>Kilobid in a process of its own, for what it reads from the environment.</summary>
    public static Process Start(string[] arguments, Dictionary<string, string>? environment) =>
        Command.StartProgram(
            "dotnet",
            [Path.Combine(AppContext.BaseDirectory, "kilobid.dll"), .. arguments],
            environment
        );

    /// <summary>The JSON that it prints once it is ready.</summary>
    public async Task<Outcome> ReadyAsync()
    {
        var text = "";
        while (await _process.StandardOutput.ReadLineAsync(Cancel) is { } line)
        {
            text += line;
            if (Record.Exception(() => JsonElement.Parse(text)) is null)
                return new(0, text, "");
        }

        throw new InvalidOperationException($"It ended before it was ready: {await _errors}");
    }

    public async ValueTask DisposeAsync()
    {
        using (_process)
        {
            if (!_process.HasExited)
                await _process.SignalAsync("TERM");
            await _process.WaitForExitAsync();
            TestContext.Current.TestOutputHelper?.WriteLine(await _errors);
        }
    }
}
