using System.Diagnostics;
using System.Globalization;
using Kilobid.LocalHost;
using Kilobid.LocalHost.Servers;
using Npgsql;

namespace Kilobid.Tests.LocalHost;

/// <summary>What becomes of the private servers when more than Kilobid's own process is killed.</summary>
[Collection(nameof(Servers))]
public sealed class LeftoverServerTests(Servers servers) : IDisposable
{
    private readonly Scratch _scratch = new();

    private string PidFile => _scratch["data/postgres/postmaster.pid"];

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Killing_a_commands_whole_process_group_stops_its_server()
    {
        using var up = Command.StartProgram(
            "setsid",
            ["dotnet", Path.Combine(Fleet.Programs, "kilobid.dll"), "up", "--port", "0", "--data-dir", _scratch["data"]]
        );
        await Command.EventuallyAsync("the server runs", () => Task.FromResult(File.Exists(PidFile)));
        (await Command.StartProgram("/bin/sh", ["-c", $"kill -KILL -{up.Id}"]).FinishAsync()).Succeeded();
        await Command.EventuallyAsync("the server stops", () => Task.FromResult(!File.Exists(PidFile)));
        await using var next = await StartAsync("data");
        Assert.Equal(1, await Sql.ScalarAsync<int>(next.Connection, "select 1"));
    }

    [Fact]
    public async Task A_server_without_its_keeper_is_replaced_but_not_under_a_client_nor_for_a_copy_of_its_directory()
    {
        var first = await StartAsync("data");
        await Sql.ScalarAsync<object>(first.Connection, "create table kept as select 7 as n");
        await KillAsync(first.KeeperId);
        await first.DisposeAsync();
        var left = ProcessIn(PidFile);

        // The copy's postmaster.pid names a running PostgreSQL that is not its own.
        (await Command.StartProgram("cp", ["-a", _scratch["data"], _scratch["copy"]]).FinishAsync()).Succeeded();
        await using (var copy = await StartAsync("copy"))
            Assert.Equal(7, await Sql.ScalarAsync<int>(copy.Connection, "select n from kept"));
        Assert.True(IsRunning(left));

        await using (var client = new NpgsqlConnection($"{first.Connection};Pooling=false"))
        {
            await client.OpenAsync(Cancel);
            var refusal = await Assert.ThrowsAsync<UnavailableException>(() => StartAsync("data"));
            Assert.Contains("still connected", refusal.Message);
            await using (var reader = await StartAsync("data", forWriting: false))
                Assert.Equal(first.Connection, reader.Connection);
            Assert.True(IsRunning(left));
        }

        await using var next = await StartAsync("data", replicas: 63);
        Assert.Equal(7, await Sql.ScalarAsync<int>(next.Connection, "select n from kept"));
        Assert.Equal((false, false), (IsRunning(left), Directory.Exists(first.SocketDirectory)));
        Assert.Equal("830", await Sql.ScalarAsync<string>(next.Connection, "show max_connections"));
    }

    [Fact]
    public async Task A_broker_without_its_keeper_is_stopped_before_another_opens_its_data()
    {
        Assert.SkipWhen(servers.LocalRabbit is null, "The servers are containers.");
        var rabbit = servers.LocalRabbit!;
        await servers.FreshAsync();
        int[] left = [ProcessIn(Path.Combine(rabbit.Home, "pid")), ProcessIn(Path.Combine(rabbit.Home, "mapper.pid"))];
        Assert.All(left, id => Assert.True(IsRunning(id)));
        await KillAsync(rabbit.KeeperId);
        await servers.Rabbit.StopAsync();

        await servers.Rabbit.StartAsync();
        Assert.DoesNotContain(left, IsRunning);
    }

    [Fact]
    public async Task A_service_without_its_keeper_drains()
    {
        var nowhere = Loopback.FreePorts(1)[0];
        await using var service = new ServiceProcess(
            "bidding",
            Fleet.Programs,
            _scratch["log"],
            ServiceProcess.Settings($"Host=127.0.0.1;Port={nowhere}", new($"amqp://127.0.0.1:{nowhere}/"))
        );
        await service.StartAsync(Cancel);
        await Command.EventuallyAsync("it is alive", async () =>
            await service.GetAsync("/health/live", Cancel) is not null
        );
        await KillAsync(service.KeeperId);
        await Command.EventuallyAsync("it has ended", () => Task.FromResult(!IsRunning(service.ProcessId)));
    }

    private static int ProcessIn(string file) => int.Parse(File.ReadLines(file).First(), CultureInfo.InvariantCulture);

    // One that has ended and is not yet reaped has no command line.
    private static bool IsRunning(int id)
    {
        try
        {
            return File.ReadAllText($"/proc/{id}/cmdline").Length > 0;
        }
        catch (IOException)
        {
            return false;
        }
    }

    private static async Task KillAsync(int id)
    {
        using var keeper = Process.GetProcessById(id);
        keeper.Kill();
        await keeper.WaitForExitAsync(Cancel);
    }

    private Task<PrivatePostgres> StartAsync(string name, bool forWriting = true, int replicas = 0) =>
        PrivatePostgres.StartAsync(new DataDirectory(_scratch[name], forWriting), _ => { }, Cancel, replicas: replicas);
}
