using Kilobid.Audit;
using Kilobid.Hosting;
using Kilobid.LocalHost.Servers;
using Microsoft.Extensions.Configuration;
using YamlDotNet.Serialization;
using Node = System.Collections.Generic.Dictionary<object, object>;

namespace Kilobid.Tests.LocalHost;

/// <summary>What can be checked of the Compose file and the image without a Docker engine.</summary>
[Slow]
public sealed class ComposeTests
{
    private static readonly Dictionary<string, string> Passwords = new()
    {
        ["KILOBID_POSTGRES_PASSWORD"] = "first",
        ["KILOBID_RABBITMQ_PASSWORD"] = "second",
    };

    [Fact]
    public async Task It_meets_the_compose_schema_and_will_not_start_without_passwords()
    {
        Assert.NotEqual(0, (await ConfigAsync([])).Status);
        foreach (var (name, service) in await ServicesAsync())
        {
            Assert.Contains("healthcheck", service.Keys);
            Assert.True(service.ContainsKey("user") || service.ContainsKey("build"), $"{name} runs as root.");
            Assert.All((List<object>)service["ports"], port =>
                Assert.Contains("127.0.0.1", new Serializer().Serialize(port))
            );
        }

        Assert.Contains(
            "\nUSER $APP_UID\n",
            await File.ReadAllTextAsync(Path.Combine(Checkout.Root, "Dockerfile"), Cancel)
        );
    }

    [Fact]
    public async Task Each_service_has_settings_that_bind_and_a_program_in_the_published_output()
    {
        var services = await ServicesAsync();
        foreach (var name in Schemas.All.Select(service => service.Name).Append(AuditService.Name))
        {
            var variables = ((Node)services[name]["environment"]).Select(pair =>
                KeyValuePair.Create($"{pair.Key}".Replace("__", ":"), (string?)pair.Value)
            );
            var settings = ServiceSettings.From(new ConfigurationBuilder().AddInMemoryCollection(variables).Build());
            var database = new Npgsql.NpgsqlConnectionStringBuilder(settings.Database);
            Assert.Equal(
                ("postgres", "first", "rabbitmq", "kilobid:second"),
                (database.Host, database.Password, settings.Broker.Host, settings.Broker.UserInfo)
            );

            var program = Path.Combine(Fleet.Programs, $"{((List<object>)services[name]["command"]).Single()}");
            (await Command.StartProgram("dotnet", [program]).FinishAsync()).WasRefused("ConnectionStrings__Database");
        }
    }

    [Fact]
    public async Task A_service_whose_servers_are_not_up_is_alive_fails_the_probe_and_stops_cleanly()
    {
        using var scratch = new Scratch();
        var nowhere = Loopback.FreePorts(1)[0];
        await using var service = new ServiceProcess(
            "bidding",
            Fleet.Programs,
            scratch["log"],
            ServiceProcess.Settings($"Host=127.0.0.1;Port={nowhere}", new($"amqp://user:secret@127.0.0.1:{nowhere}/"))
        );
        await service.StartAsync(Cancel);
        await Command.EventuallyAsync("it is alive", async () =>
            await service.GetAsync("/health/live", Cancel) is not null
        );

        var probe = await Command
            .StartProgram(
                "dotnet",
                [Path.Combine(Fleet.Programs, "Kilobid.Gateway.dll"), "--probe", service.Address.AbsoluteUri]
            )
            .FinishAsync();
        Assert.Equal((1, "starting or draining\n"), (probe.Status, probe.Output));
        Assert.Equal(0, await service.StopAsync("TERM"));
        Assert.DoesNotContain("secret", await File.ReadAllTextAsync(service.Log, Cancel));
    }

    // With an empty file in place of .env, where a developer may have passwords.
    private static async Task<Outcome> ConfigAsync(Dictionary<string, string> variables)
    {
        const string script = """
            compose="docker compose"
            $compose version >/dev/null 2>&1 || compose=docker-compose
            $compose --file "$0" --env-file "$1" config
            """;
        using var scratch = new Scratch();
        string[] arguments =
        [
            "-c",
            script,
            Path.Combine(Checkout.Root, "docker-compose.yml"),
            scratch.Write("env", ""),
        ];
        return await Command.StartProgram("/bin/sh", arguments, variables).FinishAsync();
    }

    private static async Task<Dictionary<string, Node>> ServicesAsync() =>
        (
            (Node)new Deserializer().Deserialize<Node>((await ConfigAsync(Passwords)).Succeeded().Output)["services"]
        ).ToDictionary(service => $"{service.Key}", service => (Node)service.Value);
}
