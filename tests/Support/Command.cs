using System.Diagnostics;
using System.Text.Json;
using Kilobid.LocalHost;
using Kilobid.Output;

namespace Kilobid.Tests.Support;

internal sealed record Outcome(int Status, string Output, string Errors)
{
    public JsonElement Json => JsonElement.Parse(Succeeded().Output);

    public (decimal DayAhead, decimal RealTime, decimal Total) Cents =>
        (this["dayAheadUsd"], this["realTimeUsd"], this["totalUsd"]);

    /// <summary>The rows of a CSV result under its header.</summary>
    public string[] Lines => Succeeded().Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)[1..];

    public decimal this[string field] => Json.GetProperty(field).GetDecimal();

    public Outcome Succeeded()
    {
        Assert.True(Status == 0, $"Exit status {Status}: {Errors}{(Status == 1 ? Output : "")}");
        return this;
    }

    /// <summary>Exit status 1, and the list in its JSON.</summary>
    public JsonElement[] Differences(string field)
    {
        Assert.True(Status == 1, $"Exit status {Status}: {Output}{Errors}");
        return [.. JsonElement.Parse(Output).GetProperty(field).EnumerateArray()];
    }

    public void WasUnavailable(string words) =>
        Assert.True(Status == 3 && Errors.Contains(words), $"Exit status {Status}: {Errors}");

    /// <summary>Exit status 2, no result, no stack trace, and a message with all of these words.</summary>
    public void WasRefused(params string[] words)
    {
        Assert.True(Status == 2, $"Exit status {Status}: {Errors}");
        Assert.Equal("", Output);
        Assert.DoesNotContain("   at ", Errors);
        Assert.All(words, word => Assert.Contains(word, Errors));
    }
}

internal static class Command
{
    /// <summary>
    /// Runs kilobid in this process. The first string is split at spaces, and the others are kept whole.
    /// </summary>
    public static async Task<Outcome> RunAsync(string arguments, params string[] whole)
    {
        using var output = new StringWriter();
        using var errors = new StringWriter();
        using var interrupt = new Interrupt();
        await using var stop = Cancel.Register(interrupt.Raise);
        var status = await Kilobid.Cli.Program.RunAsync(
            [.. Split(arguments), .. whole],
            new Terminal(output, errors, interactive: false),
            interrupt
        );
        return new(status, output.ToString(), errors.ToString());
    }

    /// <summary>Starts the launcher, as a user does, from a directory other than the checkout.</summary>
    public static Process Start(string arguments, params string[] whole) =>
        StartProgram(Path.Combine(Checkout.Root, "kilobid"), [.. Split(arguments), .. whole]);

    public static Process StartProgram(
        string program,
        IEnumerable<string> arguments,
        IDictionary<string, string>? environment = null
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = "/",
        };
        foreach (var (name, value) in environment ?? ImmutableDictionary<string, string>.Empty)
            start.Environment[name] = value;
        return Process.Start(start)!;
    }

    public static async Task<Outcome> FinishAsync(this Process process)
    {
        using (process)
        {
            var errors = process.StandardError.ReadToEndAsync(CancellationToken.None);
            var output = await process.StandardOutput.ReadToEndAsync(CancellationToken.None);
            await process.WaitForExitAsync(CancellationToken.None);
            return new(process.ExitCode, output, await errors);
        }
    }

    public static async Task SignalAsync(this Process process, string signal) =>
        (await StartProgram("/bin/sh", ["-c", $"kill -{signal} {process.Id}"]).FinishAsync()).Succeeded();

    /// <summary>Waits for something that must happen. The limit only keeps a broken build from hanging.</summary>
    public static async Task EventuallyAsync(string what, Func<Task<bool>> holds)
    {
        for (var waited = Stopwatch.StartNew(); !await holds(); await Task.Delay(50, Cancel))
            Assert.True(waited.Elapsed < TimeSpan.FromMinutes(3), $"Never happened: {what}.");
    }

    private static string[] Split(string arguments) => arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries);
}
