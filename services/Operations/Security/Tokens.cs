using System.Security.Claims;
using Kilobid.Hosting;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.JwtBearer;
using Microsoft.Extensions.Configuration;

namespace Kilobid.Operations.Security;

/// <summary>OpenID Connect access tokens. The issuer and its keys come from the provider's own description.</summary>
internal static class Tokens
{
    private const int MostNameChars = 200;

    /// <returns>The scheme's name; null if no provider is set.</returns>
    public static string? AddTokens(this AuthenticationBuilder schemes, AdapterSettings settings)
    {
        if (settings.Address("Oidc:Authority") is not { } authority)
            return null;
        var (audience, rolesClaim) = (settings.Required("Oidc:Audience"), settings["Oidc:RolesClaim"] ?? "roles");
        schemes.Services.AddSingleton<IAuthenticationConfigurationProvider, NoOtherSettings>();
        schemes.AddJwtBearer(jwt =>
        {
            (jwt.Authority, jwt.RequireHttpsMetadata) = (authority.AbsoluteUri, !authority.IsLoopback);
            (jwt.Audience, jwt.MapInboundClaims) = (audience, false);
            jwt.TokenValidationParameters = new()
            {
                ValidAlgorithms = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"],
                ClockSkew = TimeSpan.FromSeconds(30),
            };
            jwt.Events.OnTokenValidated = token =>
            {
                if (ToCaller(token.Principal!, rolesClaim, token.SecurityToken.ValidTo) is { } caller)
                    token.Principal = caller.ToPrincipal(token.Scheme.Name);
                else
                    token.Fail("The token has no subject, or no role that fits its sites.");
                return Task.CompletedTask;
            };
        });
        return JwtBearerDefaults.AuthenticationScheme;
    }

    // Of several roles, the first in the list of roles.
    private static Caller? ToCaller(ClaimsPrincipal token, string rolesClaim, DateTimeOffset until)
    {
        if (token.FindFirstValue("sub") is not { Length: > 0 and <= MostNameChars } name || name.Any(char.IsControl))
            return null;
        ImmutableArray<string> sites = [.. token.FindAll("sites").Select(claim => claim.Value)];
        return Enum.GetValues<Role>()
            .Where(role => token.HasClaim(rolesClaim, role.Name()) && Caller.Fits(role, sites))
            .Select(role => new Caller($"token {name}", name, role, sites) { Until = until })
            .FirstOrDefault();
    }

    private sealed class NoOtherSettings : IAuthenticationConfigurationProvider
    {
        public IConfiguration AuthenticationConfiguration { get; } = new ConfigurationBuilder().Build();
    }
}
