using Kilobid.Hosting;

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
            Health.Watch(transport, () => audit.DatabaseAnswers);
            await audit.KeepBeatingAsync(Heartbeat.Period(Settings.Adapter), stop);
            Health.Drain();
        }
    }
}
