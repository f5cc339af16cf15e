using Kilobid.Operations.Api;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Authorization.Infrastructure;
using Microsoft.AspNetCore.Authorization.Policy;

namespace Kilobid.Operations.Security;

/// <summary>Who may call a route. An admin always may, and a credential for some sites reaches only those.</summary>
internal static class Policies
{
    public const string OtherSites = "This credential is for other sites.";
    public const string NeedsAllSites = "This concerns other sites too, so it needs a credential for all of them.";

    public static readonly AuthorizationPolicy Admins = For();
    public static readonly AuthorizationPolicy Operators = For(Role.Operator);
    public static readonly AuthorizationPolicy Suppliers = For(Role.Operator, Role.Gateway);
    public static readonly AuthorizationPolicy Devices = For(Role.Gateway, Role.Device);
    public static readonly AuthorizationPolicy Staff = For(Role.Operator, Role.Auditor);
    public static readonly AuthorizationPolicy Readers = For(Role.Operator, Role.Auditor, Role.Gateway);
    public static readonly AuthorizationPolicy Everyone = For(Role.Operator, Role.Auditor, Role.Gateway, Role.Device);

    public static AuthorizationPolicy OfAllSites(this AuthorizationPolicy policy) =>
        new([.. policy.Requirements, new Rule(NeedsAllSites, (caller, _) => caller.Sites.IsEmpty)], []);

    /// <summary>A route that names no policy is closed to all. Only routing's own 404, 405 and 415 pass.</summary>
    public static IServiceCollection AddPolicies(this IServiceCollection services) =>
        services.AddSingleton<IAuthorizationMiddlewareResultHandler, Refusals>().AddAuthorization(options =>
            options.DefaultPolicy = options.FallbackPolicy = new(
                [new Rule("This route is closed.", (_, http) => http.GetEndpoint() is not RouteEndpoint)],
                []
            )
        );

    private static AuthorizationPolicy For(params Role[] roles) =>
        new AuthorizationPolicyBuilder()
            .RequireRole(roles.Prepend(Role.Admin).Select(role => role.Name()))
            .AddRequirements(new Rule(OtherSites, ReachesSite))
            .Build();

    private static bool ReachesSite(Caller caller, HttpContext http) =>
        http.GetRouteValue("site") is not string site || caller.Reaches(site);

    private sealed class Rule(string refusal, Func<Caller, HttpContext, bool> holds)
        : AssertionRequirement(asked => Caller.Of(asked.User) is { } who && holds(who, (HttpContext)asked.Resource!))
    {
        public string Refusal => refusal;
    }

    private sealed class Refusals : IAuthorizationMiddlewareResultHandler
    {
        public Task HandleAsync(
            RequestDelegate next,
            HttpContext http,
            AuthorizationPolicy policy,
            PolicyAuthorizationResult result
        )
        {
            if (!result.Forbidden)
                return result.Succeeded ? next(http) : http.RefuseAsync(401);
            var failed = policy.Requirements.Intersect(result.AuthorizationFailure!.FailedRequirements).First();
            var role = Caller.Of(http.User)!.Role;
            return http.RefuseAsync(403, (failed as Rule)?.Refusal ?? $"The role {role.Name()} may not do this.");
        }
    }
}
