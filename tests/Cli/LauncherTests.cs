using System.Diagnostics;

namespace Kilobid.Tests.Cli;

/// <summary>The launcher as a real process, with a private PostgreSQL.</summary>
[Slow]
public sealed class LauncherTests : IDisposable
{
    private const string Days = "--from 2025-07-01 --to 2025-07-10 --format json";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task The_demo_prints_a_statement_that_a_new_process_finds_again_and_leaves_no_server()
    {
        var data = _scratch["a directory"];
        var demo = await Command.Start("demo --format json --data-dir", data).FinishAsync();
        Assert.Equal(demo["noStorageUsd"] - demo["totalUsd"], demo["savingUsd"]);
        Assert.True(demo["savingUsd"] > 0);
        Assert.False(File.Exists(Path.Combine(data, "postgres", "postmaster.pid")));

        var statement = await Command
            .Start("statement --site demo --from 2025-07-14 --to 2025-07-16 --format json --data-dir", data)
            .FinishAsync();
        Assert.Equal(demo.Cents, statement.Cents);
    }

    [Fact]
    public async Task Interrupted_or_killed_a_run_leaves_no_server_and_resumes_to_the_same_cents()
    {
        string[] site = ["--site", _scratch.Site(), "--set", "market.realTimeMinutes=20"];
        string[] store = ["--data-dir", _scratch["data"]];

        var interrupted = Command.Start($"run {Days}", [.. site, .. store]);
        await UntilStoredAsync(interrupted, 80);
        await interrupted.SignalAsync("TERM");
        var outcome = await interrupted.FinishAsync();
        Assert.Equal((130, ""), (outcome.Status, outcome.Output));
        Assert.Contains("are settled; the same command carries on", outcome.Errors);
        Assert.False(File.Exists(PidFile));

        foreach (var more in (int[])[50, 130])
        {
            var killed = Command.Start($"run {Days}", [.. site, .. store]);
            await UntilStoredAsync(killed, await UntilStoredAsync(killed, 0) + more);
            killed.Kill();
            await killed.FinishAsync();
            await Command.EventuallyAsync("the server stops", () => Task.FromResult(!File.Exists(PidFile)));
        }

        var resumed = await Command
            .Start($"run {Days} --intervals", [_scratch["run.csv"], .. site, .. store])
            .FinishAsync();
        var backtest = await Command.RunAsync($"backtest {Days} --intervals", [_scratch["backtest.csv"], .. site]);
        Assert.Contains("already stored", resumed.Errors);
        Assert.Equal(backtest.Cents, resumed.Cents);
        Assert.Equal(
            await File.ReadAllLinesAsync(_scratch["backtest.csv"], Cancel),
            await File.ReadAllLinesAsync(_scratch["run.csv"], Cancel)
        );
    }

    private string PidFile => _scratch["data/postgres/postmaster.pid"];

    private async Task<long> UntilStoredAsync(Process run, long readings)
    {
        long stored = -1;
        await Command.EventuallyAsync($"{readings} readings are stored", async () =>
        {
            Assert.False(run.HasExited, "The run ended too soon.");
            try
            {
                var socket = (await File.ReadAllLinesAsync(PidFile, Cancel)).ElementAtOrDefault(4);
                if (string.IsNullOrEmpty(socket))
                    return false;
                stored = await Sql.ScalarAsync<long>(
                    $"Host={socket};Username=kilobid;Database=postgres",
                    "select count(*) from settlement.mt_events where type = 'meter-noted.v1'"
                );
                return stored >= readings;
            }
            catch (Exception e) when (e is IOException or Npgsql.NpgsqlException)
            {
                return false;
            }
        });
        return stored;
    }
}
