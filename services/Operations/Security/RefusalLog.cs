using System.Threading.RateLimiting;
using Kilobid.Hosting;
using Microsoft.Extensions.Logging;

namespace Kilobid.Operations.Security;

/// <summary>The caller learns only that a credential was refused. The log says why, and never holds it.</summary>
internal sealed partial class RefusalLog : IDisposable
{
    // Anyone can be refused, and must not be able to fill the disk.
    private readonly TokenBucketRateLimiter _lines = new(
        new() { TokenLimit = 100, TokensPerPeriod = 5, ReplenishmentPeriod = TimeSpan.FromSeconds(1) }
    );

    /// <param name="what">As <c>token</c>.</param>
    public static void Write(HttpContext http, string what, string why)
    {
        using var line = http.RequestServices.GetRequiredService<RefusalLog>()._lines.AttemptAcquire();
        var log = http.RequestServices.GetRequiredService<AdapterContext>().Log;
        if (line.IsAcquired)
            Refused(log, what, $"{http.Connection.RemoteIpAddress}", why);
    }

    public void Dispose() => _lines.Dispose();

    [LoggerMessage(39, LogLevel.Warning, "A {What} from {Address} was refused: {Reason}")]
    private static partial void Refused(ILogger log, string what, string address, string reason);
}
