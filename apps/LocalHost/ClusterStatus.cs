using Kilobid.Hosting;
using Kilobid.LocalHost.Servers;
using Kilobid.Operations;

namespace Kilobid.LocalHost;

/// <param name="Fault">Null if it says that all is well.</param>
internal sealed record ReplicaStatus(string Service, Uri Address, string ProcessId, string? Fault);

/// <summary>Asks the replicas of a local cluster how they are. Operations answers for the whole system.</summary>
internal static class ClusterStatus
{
    private static readonly HttpClient Http = new(new HttpClientHandler { UseProxy = false })
    {
        Timeout = TimeSpan.FromSeconds(5),
    };

    /// <summary>The file that lists the replicas while the cluster runs.</summary>
    public static string FileIn(string directory) => Path.Combine(directory, "client", "replicas");

    public static Task WriteAsync(string directory, IEnumerable<ServiceProcess> services) =>
        File.WriteAllLinesAsync(
            FileIn(directory),
            services.Select(one => $"{one.Service} {one.Address} {one.ProcessId}")
        );

    /// <exception cref="UnavailableException">No cluster runs there.</exception>
    public static async Task<ReplicaStatus[]> AskAsync(string directory, CancellationToken cancel)
    {
        if (!File.Exists(FileIn(directory)))
            throw new UnavailableException($"No cluster is running in {directory}, or it is still starting.");
        var lines = await File.ReadAllLinesAsync(FileIn(directory), cancel);
        return await Task.WhenAll(
            lines.Select(line => line.Split(' ')).Select(async cells =>
                new ReplicaStatus(cells[0], new(cells[1]), cells[2], await FaultAsync(new(cells[1]), cancel))
            )
        );
    }

    /// <summary>Gives Operations a few heartbeats' time to hear every service.</summary>
    public static async Task UntilHeardAsync(IEnumerable<ServiceProcess> services, CancellationToken cancel)
    {
        foreach (var operations in services.Where(one => one.Service == OperationsService.Definition.Name))
        {
            for (var tries = 0; tries < 60; tries++, await Task.Delay(250, cancel))
            {
                if ((await FaultAsync(operations.Address, cancel))?.Contains(": unknown") != true)
                    break;
            }
        }
    }

    private static async Task<string?> FaultAsync(Uri replica, CancellationToken cancel)
    {
        try
        {
            using var reply = await Http.GetAsync(new Uri(replica, ServiceHealth.SystemPath), cancel);
            var lines = (await reply.Content.ReadAsStringAsync(cancel)).Trim().Split('\n');
            return reply.IsSuccessStatusCode ? null : string.Join("; ", lines.Where(line => line != "degraded"));
        }
        catch (Exception e) when (AdapterSettings.IsNetworkFault(e, cancel))
        {
            return "does not answer";
        }
    }
}
