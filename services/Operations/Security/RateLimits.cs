using System.Threading.RateLimiting;
using Kilobid.Hosting;

namespace Kilobid.Operations.Security;

/// <summary>A rate for each credential, and a lower one for each address that has none.</summary>
internal static class RateLimits
{
    private const int PerStranger = 20;

    public static IServiceCollection AddRateLimits(this IServiceCollection services, AdapterSettings settings)
    {
        var perCaller = (int)Math.Ceiling(settings.Number("Api:RequestsPerSecond", 200));
        return services.AddRateLimiter(options =>
        {
            options.RejectionStatusCode = 429;
            options.GlobalLimiter = PartitionedRateLimiter.Create<HttpContext, string>(http =>
                Caller.Of(http.User) is { } caller
                    ? Bucket(caller.Id, perCaller)
                    : Bucket($"address {http.Connection.RemoteIpAddress}", PerStranger)
            );
        });
    }

    // Twice a second's worth may come at once.
    private static RateLimitPartition<string> Bucket(string key, int perSecond) =>
        RateLimitPartition.GetTokenBucketLimiter(key, _ => new()
        {
            TokenLimit = 2 * perSecond,
            TokensPerPeriod = perSecond,
            ReplenishmentPeriod = TimeSpan.FromSeconds(1),
        });
}
