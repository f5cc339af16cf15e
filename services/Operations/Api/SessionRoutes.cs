using System.Reflection;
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
    public const string Path = "/session";

    private static readonly string Version = typeof(SessionRoutes)
        .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
        .InformationalVersion;

    public static IEnumerable<Route> All =>
        [
            Route.Get(Path, "Who the credential is, and the time by Kilobid's clock.", Route.Staff, "", call =>
                Task.FromResult(View(call))
            ),
            Route.Act(
                "POST",
                Path,
                "Sign a browser in: the reply sets the console's cookie.",
                Route.Staff,
                async call =>
                {
                    await call.Backend.Sessions.BeginAsync(call.Http, call.Caller);
                    return View(call);
                }
            ),
            Route.Act("DELETE", Path, "Sign the browser out.", Route.Staff, async call =>
            {
                await call.Backend.Sessions.EndAsync(call.Http);
                return new Receipt(call.Now);
            }),
        ];

    private static SessionView View(Call call) =>
        new(call.Caller.Name, call.Caller.Role, call.Caller.Sites, call.Now, call.Backend.ClockRate, Version);
}
