using System.Reflection;
using System.Text.RegularExpressions;
using Kilobid.Audit;
using Kilobid.Cli.Doctor;
using Kilobid.Hosting;
using Kilobid.LocalHost;
using Kilobid.LocalHost.Servers;
using Microsoft.Extensions.Configuration;
using Mono.Cecil;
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

    private static readonly string[] Names = [.. Schemas.All.Select(service => service.Name), AuditService.Name];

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
        foreach (var name in Names)
        {
            var variables = Variables(services[name]).ToDictionary(one => one.Key.Replace("__", ":"), one => one.Value);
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
    public async Task Each_service_gets_every_setting_that_it_reads_and_no_other_services_secret()
    {
        var rules = typeof(SettingsChecks).GetField("Rules", BindingFlags.Static | BindingFlags.NonPublic)!;
        string[] known = [.. ((System.Collections.IDictionary)rules.GetValue(null)!).Keys.Cast<string>()];
        var services = await ServicesAsync(known.ToDictionary(AdapterSettings.Variable, key => key));
        var passed = Names.ToDictionary(
            name => name,
            name => known.Where(key => Variables(services[name]).Contains(new(AdapterSettings.Variable(key), key)))
        );

        Assert.Empty(known.Except(passed.Values.SelectMany(keys => keys)));
        Assert.All(Names, name => Assert.Empty(SettingsIn(name, known).Except(passed[name])));
        Assert.All(known.Where(key => Regex.IsMatch(key, "Password|Secret")), key =>
            Assert.Single(Names, name => passed[name].Contains(key))
        );
        Assert.All((string[])["gateway", "operations"], name =>
            Assert.Contains($"certificates/{name}", new Serializer().Serialize(services[name]["volumes"]))
        );
    }

    [Fact]
    public async Task The_connections_of_every_replica_fit_the_server_unless_a_connection_string_asks_for_more()
    {
        var services = await ServicesAsync();
        var connection = Variables(services["gateway"])["ConnectionStrings__Database"];
        var limit = int.Parse(
            $"{((List<object>)services["postgres"]["command"])[^1]}".Replace("max_connections=", ""),
            System.Globalization.CultureInfo.InvariantCulture
        );
        int Pool(string more)
        {
            using var database = Databases.Open(connection + more, "the test");
            return new Npgsql.NpgsqlConnectionStringBuilder(database.ConnectionString).MaxPoolSize;
        }

        // A server keeps three of its usual hundred for its administrator.
        Assert.InRange((Names.Length * Pool("")) + Stores.MostConnections, 1, 97);
        Assert.InRange((Names.Length * Partitions.All.Length * Pool("")) + Stores.MostConnections, 1, limit - 3);
        Assert.Equal((100, 4, 30), (Pool(";Maximum Pool Size=100"), Pool(";maxpoolsize=4"), Pool(";MinPoolSize=30")));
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

    private static async Task<Dictionary<string, Node>> ServicesAsync(Dictionary<string, string>? settings = null)
    {
        var file = (await ConfigAsync(Passwords.Concat(settings ?? []).ToDictionary())).Succeeded().Output;
        return ((Node)new Deserializer().Deserialize<Node>(file)["services"]).ToDictionary(
            service => $"{service.Key}",
            service => (Node)service.Value
        );
    }

    private static Dictionary<string, string?> Variables(Node service) =>
        ((Node)service["environment"]).ToDictionary(pair => $"{pair.Key}", pair => (string?)pair.Value);

    // The texts in a service's code, and in the hosting that all share, that are settings or have the form of one.
    private static HashSet<string> SettingsIn(string service, string[] known)
    {
        var settings = new HashSet<string>();
        foreach (var name in (string[])[char.ToUpperInvariant(service[0]) + service[1..], "Hosting"])
        {
            using var code = ModuleDefinition.ReadModule(Path.Combine(AppContext.BaseDirectory, $"Kilobid.{name}.dll"));
            settings.UnionWith(
                from type in code.GetTypes()
                from method in type.Methods
                where method.HasBody
                from text in method.Body.Instructions.Select(instruction => instruction.Operand).OfType<string>()
                let key = text.Replace("Kilobid:", "")
                where known.Contains(key) || Regex.IsMatch(key, "^[A-Z][a-z]+:[A-Z][A-Za-z]+$")
                select key
            );
        }

        return settings;
    }
}
