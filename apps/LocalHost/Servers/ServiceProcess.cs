using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using Kilobid.Hosting;

namespace Kilobid.LocalHost.Servers;

/// <summary>One replica of a service as a process of its own. It drains and stops when this process ends.</summary>
/// <param name="programs">The directory of the published services.</param>
/// <param name="settings">Environment variables, as an operator would set them.</param>
internal sealed class ServiceProcess(
    string service,
    string programs,
    string log,
    IReadOnlyDictionary<string, string> settings
) : IAsyncDisposable
{
    private static readonly HttpClient Http = new(new HttpClientHandler { UseProxy = false })
    {
        Timeout = TimeSpan.FromSeconds(20),
    };

    // The one that runs this process: an installed tool needs none on the PATH.
    private static readonly string Dotnet = Path.GetFullPath(
        "../../../dotnet",
        RuntimeEnvironment.GetRuntimeDirectory()
    );

    private Process? _keeper;

    public string Service => service;

    public string Log => log;

    public Uri Address { get; } = new($"http://127.0.0.1:{Loopback.FreePorts(1)[0]}");

    public int ProcessId { get; private set; }

    public int KeeperId => _keeper!.Id;

    public static Dictionary<string, string> Settings(string database, Uri broker) =>
        new()
        {
            [ServiceSettings.DatabaseKey.Replace(":", "__")] = database,
            [ServiceSettings.BrokerKey.Replace(":", "__")] = broker.AbsoluteUri,
        };

    public async Task StartAsync(CancellationToken cancel)
    {
        var program = Path.Combine(
            programs,
            $"Kilobid.{CultureInfo.InvariantCulture.TextInfo.ToTitleCase(service)}.dll"
        );
        _keeper = Shell.Start("keep-service.sh", [log, Dotnet, program, "--urls", Address.AbsoluteUri], settings);
        ProcessId = int.Parse((await _keeper.StandardOutput.ReadLineAsync(cancel))!, CultureInfo.InvariantCulture);
    }

    /// <summary>The body of a page such as <c>/metrics</c>; null unless it answers with success.</summary>
    public async Task<string?> GetAsync(string path, CancellationToken cancel)
    {
        try
        {
            using var reply = await Http.GetAsync(new Uri(Address, path), cancel);
            return reply.IsSuccessStatusCode ? await reply.Content.ReadAsStringAsync(cancel) : null;
        }
        catch (Exception e)
            when (e is HttpRequestException || (e is TaskCanceledException && !cancel.IsCancellationRequested))
        {
            return null;
        }
    }

    public async Task UntilReadyAsync(CancellationToken cancel)
    {
        for (
            var waited = Stopwatch.StartNew();
            await GetAsync("/health/ready", cancel) is null;
            await Task.Delay(200, cancel)
        )
        {
            if (waited.Elapsed > TimeSpan.FromMinutes(3))
                throw new UnavailableException($"{service} did not become ready. See {log}.");
        }
    }

    /// <returns>Its exit status.</returns>
    public Task<int> StopAsync(string signal) => Shell.StopAsync(Interlocked.Exchange(ref _keeper, null), signal);

    public async ValueTask DisposeAsync() => await StopAsync("TERM");
}
