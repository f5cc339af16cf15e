using System.Reflection;
using Kilobid.Hosting;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <param name="Sites">Empty for all.</param>
/// <param name="ClockRate">How many times as fast as the wall clock Kilobid's runs: 1, but in trials.</param>
/// <param name="DisplayName">What an identity provider calls the person.</param>
internal sealed record SessionView(
    string Name,
    Role Role,
    ImmutableArray<string> Sites,
    Instant Now,
    double ClockRate,
    string Version,
    string? DisplayName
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

        // For a browser that has no credential yet, and so no part of the API that programs use.
        var provider = api.MapGroup(ProviderSignIn.Path).AllowAnonymous().ExcludeFromDescription();
        provider.MapGet("", ProviderSignIn.IsSetUpAsync);
        provider.MapGet("/start", ProviderSignIn.StartAsync);
    }

    [EndpointSummary("Who the credential is, and the time by Kilobid's clock.")]
    private static SessionView View(Caller caller, LiveClock clock) =>
        new(caller.Name, caller.Role, caller.Sites, clock.Now, clock.Rate, Version, caller.DisplayName);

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
