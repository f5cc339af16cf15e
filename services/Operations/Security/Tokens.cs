using Kilobid.Hosting;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.JwtBearer;
using Microsoft.Extensions.Configuration;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Kilobid.Operations.Security;

/// <summary>OpenID Connect access tokens. The issuer and its keys come from the provider's own description.</summary>
internal static class Tokens
{
    /// <returns>The scheme's name; null if no provider is set.</returns>
    public static string? AddTokens(this AuthenticationBuilder schemes, AdapterSettings settings)
    {
        if (settings.Address("Oidc:Authority") is not { } authority)
            return null;
        var (audience, rules) = (settings.Required("Oidc:Audience"), new ClaimRules(settings));
        schemes.Services.AddSingleton<IAuthenticationConfigurationProvider, NoOtherSettings>();
        schemes.AddJwtBearer(jwt =>
        {
            (jwt.Authority, jwt.RequireHttpsMetadata) = (authority.AbsoluteUri, !authority.IsLoopback);
            (jwt.Audience, jwt.TokenValidationParameters) = (audience, Checks());
            jwt.Events.OnTokenValidated = token => IdentifyAsync(token, rules);
            jwt.Events.OnAuthenticationFailed = async failed =>
                RefusalLog.Write(failed.HttpContext, "token", await WhyAsync(failed));
        });
        return JwtBearerDefaults.AuthenticationScheme;
    }

    public static TokenValidationParameters Checks() =>
        new()
        {
            ValidAlgorithms = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"],
            ClockSkew = TimeSpan.FromSeconds(30),
        };

    /// <summary>In our own words, since the library's may quote the token.</summary>
    public static string Why(Exception fault, string? token = null) =>
        fault switch
        {
            SecurityTokenExpiredException old => $"It expired at {old.Expires:s}Z.",
            SecurityTokenNotYetValidException early => $"It is not valid until {early.NotBefore:s}Z. Check the clocks.",
            SecurityTokenNoExpirationException or SecurityTokenInvalidLifetimeException =>
                "It has no exp, or one that is before its nbf.",
            SecurityTokenInvalidAudienceException when token is not null =>
                $"Its audience is {new JsonWebToken(token).Audiences.DefaultIfEmpty("").Quote()}, "
                    + $"and not {AdapterSettings.Variable("Oidc:Audience")}.",
            SecurityTokenInvalidIssuerException other =>
                $"Its issuer is {(other.InvalidIssuer ?? "").Quote(200)}, "
                    + $"and not that of {AdapterSettings.Variable("Oidc:Authority")}.",
            SecurityTokenSignatureKeyNotFoundException => "It is signed by a key that the provider does not list.",
            SecurityTokenInvalidSignatureException or SecurityTokenInvalidAlgorithmException =>
                "Its signature is missing or wrong, or is not made with RSA or ECDSA.",
            ArgumentException or SecurityTokenMalformedException => "It is neither an API key nor a signed JWT.",
            _ => $"It failed a check with {fault.GetType().Name}.",
        };

    public static string Unreachable(Exception fault) =>
        $"The provider at {AdapterSettings.Variable("Oidc:Authority")} cannot be read: "
        + fault.GetBaseException().Message.Quote(200);

    private static Task IdentifyAsync(TokenValidatedContext token, ClaimRules rules)
    {
        var (caller, refusal) = rules.Identify(ClaimRules.ClaimsOf(token.SecurityToken.UnsafeToString()));
        if (caller is null)
        {
            RefusalLog.Write(token.HttpContext, "token", refusal);
            token.Fail(refusal);
        }
        else
        {
            token.Principal = (caller with { Until = token.SecurityToken.ValidTo }).ToPrincipal(token.Scheme.Name);
        }

        return Task.CompletedTask;
    }

    // With no description of the provider, the library blames the token's issuer or its key.
    private static async Task<string> WhyAsync(AuthenticationFailedContext failed)
    {
        try
        {
            if (failed.Exception is SecurityTokenInvalidSignatureException or SecurityTokenInvalidIssuerException)
                await failed.Options.ConfigurationManager!.GetConfigurationAsync(CancellationToken.None);
            return Why(failed.Exception, Authentication.Bearer(failed.HttpContext));
        }
        catch (InvalidOperationException e)
        {
            return Unreachable(e);
        }
    }

    private sealed class NoOtherSettings : IAuthenticationConfigurationProvider
    {
        public IConfiguration AuthenticationConfiguration { get; } = new ConfigurationBuilder().Build();
    }
}
