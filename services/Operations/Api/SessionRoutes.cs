using System.Reflection;
using Kilobid.Hosting;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <param name="Sites">Empty for all.</param>
/// <param name="ClockRate">How many times as fast as the wall clock Kilobid's runs: 1, but in trials.</param>
internal sealed record SessionView(
    string Name,
    Role Role,
    ImmutableArray<string> Sites,
    Instant Now,
    double ClockRate,
    string Version
);

/// <summary>Signing in to the console.</summary>
internal static class SessionRoutes
{
    private static readonly string Version = typeof(SessionRoutes)
        .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
        .InformationalVersion;

    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/session", View).RequireAuthorization(Policies.Staff);
        api.MapPost("/session", BeginAsync).RequireAuthorization(Policies.Staff);
        api.MapDelete("/session", EndAsync).RequireAuthorization(Policies.Staff);
    }

    [EndpointSummary("Who the credential is, and the time by Kilobid's clock.")]
    private static SessionView View(Caller caller, LiveClock clock) =>
        new(caller.Name, caller.Role, caller.Sites, clock.Now, clock.Rate, Version);

    [EndpointSummary("Sign a browser in: the reply sets the console's cookie."), TakesLink]
    private static async Task<SessionView> BeginAsync(
        Caller caller,
        Sessions sessions,
        LiveClock clock,
        HttpContext http
    )
    {
        await sessions.BeginAsync(http, caller);
        return View(caller, clock);
    }

    [EndpointSummary("Sign the browser out.")]
    private static async Task<Receipt> EndAsync(Sessions sessions, LiveClock clock, HttpContext http)
    {
        await sessions.EndAsync(http);
        return new(clock.Now);
    }
}
