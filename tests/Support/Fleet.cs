using System.Globalization;
using System.Text.RegularExpressions;
using Kilobid.Audit;
using Kilobid.LocalHost.Servers;

namespace Kilobid.Tests.Support;

/// <summary>The published services as processes of their own, on the shared servers.</summary>
internal sealed class Fleet : IAsyncDisposable
{
    public static readonly string Programs = Path.Combine(Checkout.Root, "artifacts", "publish", "kilobid");

    private readonly Scratch _logs = new();
    private readonly Uri _broker;

    private Fleet(string database, Uri broker, IEnumerable<string> services, Dictionary<string, string> settings)
    {
        (Database, _broker) = (database, broker);
        Services =
        [
            .. services.Select(
                (name, i) =>
                    new ServiceProcess(
                        name,
                        Programs,
                        _logs[$"{name}-{i}.log"],
                        ServiceProcess.Settings(database, broker).Concat(settings).ToDictionary()
                    )
            ),
        ];
    }

    public string Database { get; }

    public ServiceProcess[] Services { get; }

    public ServiceProcess this[string service] => Services.First(process => process.Service == service);

    /// <param name="twice">The services that get a second replica.</param>
    public static Task<Fleet> StartAsync(Servers servers, params string[] twice) =>
        StartAsync(servers, Schemas.Deciding.Select(service => service.Name).Concat(twice), []);

    public static async Task<Fleet> StartAsync(
        Servers servers,
        IEnumerable<string> services,
        Dictionary<string, string> settings
    )
    {
        var fleet = new Fleet(await servers.FreshAsync(), servers.Broker, services, settings);
        await Task.WhenAll(fleet.Services.Select(service => service.StartAsync(Cancel)));
        await Task.WhenAll(fleet.Services.Select(service => service.UntilReadyAsync(Cancel)));
        return fleet;
    }

    /// <summary>The sum of a metric over its labels.</summary>
    public static async Task<double> MetricAsync(ServiceProcess service, string name) =>
        Regex
            .Matches(
                await service.GetAsync("/metrics", Cancel) ?? "",
                $@"^{name}(?:{{.*}})? (\S+)$",
                RegexOptions.Multiline
            )
            .Sum(sample => double.Parse(sample.Groups[1].Value, CultureInfo.InvariantCulture));

    public Task<Outcome> RunAsync(string arguments, params string[] whole) =>
        Task.Run(() =>
            Command.RunAsync(
                $"run --format json {arguments}",
                [.. whole, "--broker", _broker.AbsoluteUri, "--database", Database]
            )
        );

    public Task<long> CountAsync(string service, string condition) =>
        Sql.ScalarAsync<long>(Database, $"select count(*) from {service}.mt_events where {condition}");

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(Services.Select(service => service.StopAsync("KILL")));
        foreach (var service in Services)
        {
            TestContext.Current.TestOutputHelper?.WriteLine(
                $"{service.Service}:\n{string.Join('\n', File.ReadLines(service.Log).TakeLast(4).Select(line => line[..Math.Min(400, line.Length)]))}"
            );
        }

        _logs.Dispose();
    }
}
