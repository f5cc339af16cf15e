using Kilobid.Hosting;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Kilobid.Audit;

internal static class Program
{
    private static Task<int> Main(string[] args) => ServiceProgram.RunAsync<Worker>(AuditService.Name, null, args);

    private sealed class Worker(ServiceSettings settings, ILoggerFactory logs, IHostApplicationLifetime lifetime)
        : ServiceWorker(AuditService.Name, settings, logs, lifetime)
    {
        private AuditService? _service;

        protected override bool? DatabaseAnswers => _service is { IsListening: true } ? _service.DatabaseAnswers : null;

        protected override async Task RunAsync(Transport transport, CancellationToken stop)
        {
            await using var database = Databases.Open(Settings.Database, ServiceSettings.DatabaseKey, readOnly: true);
            await UntilItWorksAsync(
                async () =>
                {
                    await (_service = new(database, transport, Logs)).RunAsync(stop);
                    return _service;
                },
                stop
            );
            _service = null;
        }
    }
}
