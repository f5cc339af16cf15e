using System.Diagnostics;

namespace Kilobid.Tests.Support;

/// <summary><c>kilobid up</c> as a process, on a private store.</summary>
internal sealed class Up(Process process, Api admin) : IAsyncDisposable
{
    private readonly Task<string> _errors = process.StandardError.ReadToEndAsync();

    /// <summary>Its key is null if this is not the store's first start.</summary>
    public Api Admin => admin;

    public static Dictionary<string, string> Variables(params (string Key, string Value)[] settings) =>
        settings.ToDictionary(one => $"Kilobid__{one.Key.Replace(":", "__")}", one => one.Value);

    public static Process Kilobid(IEnumerable<string> arguments, IDictionary<string, string> variables) =>
        Command.StartProgram("dotnet", [Path.Combine(Fleet.Programs, "kilobid.dll"), .. arguments], variables);

    public static async Task<Up> StartAsync(string directory, params (string, string)[] settings)
    {
        var process = Kilobid(["up", "--port", "0", "--format", "csv", "--data-dir", directory], Variables(settings));
        await process.StandardOutput.ReadLineAsync();
        return (await process.StandardOutput.ReadLineAsync())?.Split(',') is [var url, var key]
            ? new(process, new(url, key is "" ? null : key))
            : throw new InvalidOperationException(await process.StandardError.ReadToEndAsync());
    }

    public async ValueTask DisposeAsync()
    {
        using (process)
        {
            await process.SignalAsync("TERM");
            await process.WaitForExitAsync();
            TestContext.Current.TestOutputHelper?.WriteLine(await _errors);
        }
    }
}
