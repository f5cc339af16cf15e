using Kilobid.Hosting;
using Npgsql;

namespace Kilobid.Audit;

internal static class Program
{
    private static Task<int> Main(string[] args) => ServiceProgram.RunAsync<Worker>(AuditService.Name, args);

    private sealed class Worker(IServiceProvider services) : ServiceWorker(AuditService.Name, services)
    {
        protected override async Task RunAsync(Transport transport, CancellationToken stop)
        {
            await using var database = Databases.Open(Settings.Database, ServiceSettings.DatabaseKey, readOnly: true);
            await using var audit = await UntilItWorksAsync(
                () => AuditService.StartAsync(database, transport, Logs, stop),
                stop
            );
            while (!stop.IsCancellationRequested)
            {
                var answers = await PingAsync(database, stop);
                Health.Watch(transport, () => answers);
                await audit.KeepListeningAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                await Task.Delay(TimeSpan.FromSeconds(3), stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            Health.Drain();
        }

        private static async Task<bool> PingAsync(NpgsqlDataSource database, CancellationToken stop)
        {
            try
            {
                await using var ping = database.CreateCommand("select 1");
                return await ping.ExecuteScalarAsync(stop) is not null;
            }
            catch (Exception e) when (e is OperationCanceledException || StoreFaults.IsPassing(e))
            {
                return false;
            }
        }
    }
}
