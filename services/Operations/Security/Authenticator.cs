using Kilobid.Hosting;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;

namespace Kilobid.Operations.Security;

/// <summary>Tells who sent an API key or, if a provider is set, an OpenID Connect token.</summary>
internal sealed class Authenticator
{
    private const int MostNameChars = 200;

    private static readonly JsonWebTokenHandler Tokens = new();

    private readonly ApiKeys _keys;
    private readonly TokenValidationParameters? _validation;
    private readonly string _rolesClaim;

    public Authenticator(ApiKeys keys, AdapterSettings settings)
    {
        (_keys, _rolesClaim) = (keys, settings["Oidc:RolesClaim"] ?? "roles");
        if (settings.Address("Oidc:Authority") is not { } authority)
            return;

        // The issuer and its keys come from the provider's own description.
        _validation = new()
        {
            ValidAudience = settings.Required("Oidc:Audience"),
            ValidAlgorithms = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"],
            ClockSkew = TimeSpan.FromSeconds(30),
            ConfigurationManager = new ConfigurationManager<OpenIdConnectConfiguration>(
                $"{authority}.well-known/openid-configuration",
                new OpenIdConnectConfigurationRetriever(),
                new HttpDocumentRetriever { RequireHttps = !authority.IsLoopback }
            ),
        };
    }

    /// <summary>Null if the credential is missing, wrong, expired or revoked.</summary>
    public async Task<Caller?> IdentifyAsync(string? authorization, CancellationToken cancel)
    {
        if (
            authorization?.Split(' ', 2, StringSplitOptions.TrimEntries) is not [var scheme, var credential]
            || !scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
        )
        {
            return null;
        }

        if (credential.StartsWith(ApiKeys.Prefix, StringComparison.Ordinal))
            return await _keys.IdentifyAsync(credential, cancel);
        if (
            _validation is null
            || await Tokens.ValidateTokenAsync(credential, _validation)
                is not { IsValid: true, ClaimsIdentity: var claims, SecurityToken.ValidTo: var until }
            || claims.FindFirst("sub")?.Value is not { Length: > 0 and <= MostNameChars } subject
            || subject.Any(char.IsControl)
        )
        {
            return null;
        }

        // Of several roles, the first in the list of roles.
        ImmutableArray<string> sites = [.. claims.FindAll("sites").Select(claim => claim.Value)];
        return
            Enum.GetValues<Role>()
                .Where(role =>
                    claims.HasClaim(_rolesClaim, role.Name())
                    && (Caller.NeedsSites(role) ? !sites.IsEmpty : role != Role.Admin || sites.IsEmpty)
                )
                .Cast<Role?>()
                .FirstOrDefault()
                is { } first
            ? new($"token {subject}", subject, first, sites) { Until = until }
            : null;
    }
}
