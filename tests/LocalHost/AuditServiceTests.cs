using Kilobid.Hosting;
using Kilobid.LocalHost.Servers;
using Microsoft.Extensions.Logging.Abstractions;
using Npgsql;

namespace Kilobid.Tests.LocalHost;

[Collection(nameof(Servers))]
public sealed class AuditServiceTests(Servers servers) : IDisposable
{
    private const string Explanation = "sites/demo/explanation?at=2025-07-01T22:00:00Z";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Operations_answers_through_an_Audit_that_can_only_read_and_says_so_when_it_is_gone()
    {
        var database = await servers.FreshAsync();
        const string run = "run --from 2025-07-01 --to 2025-07-01 --set market.realTimeMinutes=60 --site";
        (await Command.RunAsync(run, _scratch.Site(), "--database", database)).Succeeded();
        await using var operations = Process("operations", database);
        await using var settlement = Process("settlement", database);
        await using var audit = Process("audit", await AsReaderAsync(database));
        ServiceProcess[] services = [operations, settlement, audit];
        await Task.WhenAll(services.Select(service => service.StartAsync(Cancel)));
        await Task.WhenAll(services.Select(service => service.UntilReadyAsync(Cancel)));
        var key = await Command.RunAsync("keys add --name shift --role admin --format json --database", database);
        var api = new Api(operations.Address.AbsoluteUri, key.Json.GetProperty("secret").GetString());
        await api.AddAsync(BatterySite with { Name = "demo" });

        await AssertExplainsAndVerifiesAsync(api);
        await AssertResendsAndDiscardsAsync(api);

        Assert.Equal(0, await audit.StopAsync("TERM"));
        (await api.GetAsync(Explanation)).WasRefused(503, "The Audit service does not answer");
        Assert.Equal(200, (await api.GetAsync("sites")).Status);
        Assert.Equal(0, await operations.StopAsync("TERM"));
        foreach (var service in (ServiceProcess[])[operations, audit])
            Assert.DoesNotMatch("\"LogLevel\":\"(Warning|Error)\"", await File.ReadAllTextAsync(service.Log, Cancel));
    }

    [Fact]
    public async Task A_database_opened_read_only_refuses_even_its_owner_s_writes()
    {
        await using var database = Databases.Open(await servers.FreshAsync(), "the test's database", readOnly: true);
        await using var write = database.CreateCommand("create table written (id int)");
        var refusal = await Assert.ThrowsAsync<PostgresException>(() => write.ExecuteNonQueryAsync(Cancel));
        Assert.Equal(PostgresErrorCodes.ReadOnlySqlTransaction, refusal.SqlState);
    }

    private static async Task AssertExplainsAndVerifiesAsync(Api api)
    {
        var lines = (await api.GetAsync(Explanation)).Get<ExplainedLine[]>("lines");
        var cited = lines.SelectMany(line => line.Events).First(place => place.Service == "dispatch");
        var path = $"sites/demo/event?service={cited.Service}&stream={Uri.EscapeDataString(cited.Stream)}&version=";
        var found = await api.GetAsync($"{path}{cited.Version}");
        Assert.Equal((cited, true), (found.Get<EventPlace>("place"), found.Get<bool>("isLinked")));
        (await api.GetAsync($"{path}99999")).WasRefused(404, "no such event");
        (await api.GetAsync(Explanation.Replace("2025", "2020"))).WasRefused(404, "not in the market");

        Assert.Equal(200, (await api.SendAsync("POST", "verification")).Status);
        var verified = await api.UntilAsync("verification", "its end", reply => reply.Get<Instant?>("endedAt") != null);
        Assert.Equal((null, 0), (verified.Get<string?>("failure"), verified.Get<int>("count")));
        Assert.True(verified.Get<int>("events") > 24);
    }

    private static async Task<string> AsReaderAsync(string database)
    {
        var role = $"reader_{Guid.NewGuid():N}";
        await Sql.ScalarAsync<object>(database, $"create role {role} login password 'x' in role pg_read_all_data");
        return new NpgsqlConnectionStringBuilder(database) { Username = role, Password = "x" }.ToString();
    }

    // An hourly day has no interval 99, so Settlement parks the revision, and parks it again when it is resent.
    private async Task AssertResendsAndDiscardsAsync(Api api)
    {
        var logs = NullLoggerFactory.Instance;
        await using var transport = await RabbitTransport.StartAsync(servers.Broker, logs, Cancel);
        await using var bus = BusClient.ForSending(transport, logs);
        await bus.PublishAsync([
            new MeterRevised("demo", new(2025, 7, 1), [new(99, default)], Firmness.Final, "test", default),
        ]);
        async Task<ParkedMessage> ParkedAsync()
        {
            var list = await api.UntilAsync("parked", "it is parked", reply => reply.Text.Contains("\"reason\""));
            return Assert.Single(list.Get<ParkedMessage[]>("items"));
        }

        var parked = await ParkedAsync();
        Assert.Equal(("settlement", "meter-revised.v1"), (parked.Service, parked.Type));
        Assert.Equal(parked.Id, (await api.SendAsync("POST", $"parked/{parked.Id}/resend")).Get<string>("id"));
        Assert.True((await ParkedAsync()).Since > parked.Since);
        Assert.Equal(parked.Id, (await api.SendAsync("DELETE", $"parked/{parked.Id}")).Get<string>("id"));
        Assert.Empty((await api.GetAsync("parked")).Get<ParkedMessage[]>("items"));
        (await api.SendAsync("DELETE", $"parked/{parked.Id}")).WasRefused(404, "No parked message");
    }

    private ServiceProcess Process(string service, string database) =>
        new(service, Fleet.Programs, _scratch[$"{service}.log"], ServiceProcess.Settings(database, servers.Broker));
}
