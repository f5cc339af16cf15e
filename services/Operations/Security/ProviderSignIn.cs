using System.Text.Json;
using Kilobid.Hosting;
using Kilobid.Operations.Api;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;

namespace Kilobid.Operations.Security;

/// <summary>
/// Signs a browser in through an OpenID Connect provider, by authorization code with PKCE. It ends with one of the
/// console's own sessions, so no token is kept or reaches the browser.
/// </summary>
internal sealed class ProviderSignIn(AdapterSettings settings)
{
    /// <summary>Under the API's prefix.</summary>
    public const string Path = "/session/oidc";

    private const string Scheme = OpenIdConnectDefaults.AuthenticationScheme;
    private const string Callback = $"{OperationsApi.Prefix}{Path}/callback";

    private readonly string _client = settings.Required("Oidc:ClientId");
    private readonly string _authority = settings.Required("Oidc:Authority");
    private readonly Uri? _publicUrl = settings.Address("Oidc:PublicUrl");
    private readonly ClaimRules _rules = new(settings);

    private bool IsBehindTls => _publicUrl?.Scheme == "https";

    /// <summary>Adds nothing unless a client is set.</summary>
    public static void AddTo(AuthenticationBuilder schemes, AdapterSettings settings)
    {
        if ((settings["Oidc:ClientId"] ?? settings["Oidc:ClientSecret"]) is null)
            return;

        // The handler asks for Data Protection, though SignInState leaves it nothing to protect.
        schemes.Services.AddSingleton<IDataProtectionProvider>(new EphemeralDataProtectionProvider());
        schemes.Services.AddHttpContextAccessor();
        schemes.AddOpenIdConnect(new ProviderSignIn(settings).Configure);
    }

    public static async Task<bool> IsSetUpAsync(IAuthenticationSchemeProvider schemes) =>
        await schemes.GetSchemeAsync(Scheme) is not null;

    /// <param name="prompt"><c>login</c> has the provider ask who it is, even if it knows.</param>
    public static async Task StartAsync(string? prompt, IAuthenticationSchemeProvider schemes, HttpContext http)
    {
        if (!await IsSetUpAsync(schemes))
            throw new ApiProblem(404, $"No provider is set up. Set {AdapterSettings.Variable("Oidc:ClientId")}.");
        try
        {
            var challenge = new OpenIdConnectChallengeProperties { Prompt = prompt == "login" ? prompt : null! };
            await http.ChallengeAsync(Scheme, challenge);
        }
        catch (InvalidOperationException e)
        {
            Refuse(http, "unreachable", Tokens.Unreachable(e));
        }
    }

    // The console has the words for each kind, so that a link cannot put its own on the page.
    private static void Refuse(HttpContext http, string kind, string why)
    {
        RefusalLog.Write(http, "sign-in", why);
        http.Response.Redirect($"/#/refused/{kind}");
    }

    private static Task FailAsync(RemoteFailureContext failed)
    {
        var fault = failed.Failure!;
        var error = fault.Data["error"] as string;
        Refuse(
            failed.HttpContext,
            error == "access_denied" ? "denied" : "failed",
            fault switch
            {
                _ when error is not null =>
                    $"The provider answered {error.Quote()}: {$"{fault.Data["error_description"]}".Quote(200)}.",
                AuthenticationFailureException =>
                    "It was not begun in this browser, at this address and within 15 minutes.",
                HttpRequestException or OperationCanceledException => Tokens.Unreachable(fault),
                _ => $"The provider's ID token does not hold. {Tokens.Why(fault)}",
            }
        );
        failed.HandleResponse();
        return Task.CompletedTask;
    }

    // Null if it is refused, as it is to an access token that is meant for an API, whose claims are then in the tokens.
    private static async Task<JsonElement[]?> UserInfoAsync(TokenValidatedContext token, string? address)
    {
        if (string.IsNullOrEmpty(address))
            return [];
        using var request = new HttpRequestMessage(HttpMethod.Get, address);
        request.Headers.Authorization = new("Bearer", token.TokenEndpointResponse!.AccessToken);
        using var reply = await token.Options.Backchannel.SendAsync(request);
        if ((int)reply.StatusCode is 400 or 401 or 403)
            return null;
        var text = await reply.EnsureSuccessStatusCode().Content.ReadAsStringAsync();
        var claims = text.TrimStart().StartsWith('{') ? JsonElement.Parse(text) : ClaimRules.ClaimsOf(text);
        return claims.GetProperty("sub").ValueEquals(token.SecurityToken.Subject)
            ? [claims]
            : throw new HttpRequestException("Its userinfo is that of another person.");
    }

    private void Configure(OpenIdConnectOptions oidc)
    {
        (oidc.Authority, oidc.RequireHttpsMetadata) = (_authority, !new Uri(_authority).IsLoopback);
        (oidc.ClientId, oidc.ClientSecret) = (_client, settings["Oidc:ClientSecret"]);
        (oidc.ResponseType, oidc.ResponseMode) = (OpenIdConnectResponseType.Code, OpenIdConnectResponseMode.Query);
        (oidc.CallbackPath, oidc.SignedOutCallbackPath, oidc.RemoteSignOutPath) = (Callback, default, default);
        (oidc.TokenValidationParameters, oidc.DisableTelemetry) = (Tokens.Checks(), true);
        (oidc.Backchannel, oidc.MapInboundClaims) = (settings.CreateClient(mostBytes: 1 << 20), false);
        oidc.Scope.Clear();
        foreach (var scope in $"openid {settings["Oidc:Scopes"] ?? "profile"}".Split(' ', ',').Except([""]))
            oidc.Scope.Add(scope);

        // The provider sends the browser back with a GET, which carries a lax cookie, also without TLS on loopback.
        foreach (var cookie in (CookieBuilder[])[oidc.CorrelationCookie, oidc.NonceCookie])
        {
            cookie.SameSite = SameSiteMode.Lax;
            cookie.SecurePolicy = IsBehindTls ? CookieSecurePolicy.Always : CookieSecurePolicy.SameAsRequest;
        }

        var state = new SignInState(new HttpContextAccessor(), oidc.CorrelationCookie);
        (oidc.StateDataFormat, oidc.StringDataFormat) = (state, state);
        oidc.Events.OnRedirectToIdentityProvider = redirect =>
        {
            if (_publicUrl is not null)
                redirect.ProtocolMessage.RedirectUri = new Uri(_publicUrl, Callback).AbsoluteUri;
            return Task.CompletedTask;
        };
        oidc.Events.OnTokenValidated = IdentifyAsync;
        oidc.Events.OnTicketReceived = BeginAsync;
        oidc.Events.OnRemoteFailure = FailAsync;
    }

    // Keycloak has the roles in the access token, Entra ID in the ID token, and others only give them when asked.
    private async Task IdentifyAsync(TokenValidatedContext token)
    {
        var provider = await token.Options.ConfigurationManager!.GetConfigurationAsync(CancellationToken.None);
        var (tokens, checks) = (token.TokenEndpointResponse!, Tokens.Checks());
        (checks.ValidIssuer, checks.IssuerSigningKeys) = (provider.Issuer, provider.SigningKeys);
        checks.ValidAudience = settings.Required("Oidc:Audience");
        var access = await new JsonWebTokenHandler().ValidateTokenAsync(tokens.AccessToken, checks);
        var userInfo = await UserInfoAsync(token, provider.UserInfoEndpoint);
        var (caller, refusal) = _rules.Identify([
            ClaimRules.ClaimsOf(tokens.IdToken),
            .. access.IsValid ? [ClaimRules.ClaimsOf(tokens.AccessToken)] : (JsonElement[])[],
            .. userInfo ?? [],
        ]);

        // No claim of sites means all of them, so it must not be one that could not be read.
        if (
            caller is { Sites.IsEmpty: true }
            && !access.IsValid
            && (userInfo is null || _rules.NamesSites(tokens.AccessToken))
        )
        {
            (refusal, caller) = ($"The sites of {caller.Name} may be limited by a claim that cannot be trusted.", null);
        }

        if (caller?.Role is Role.Admin or Role.Operator or Role.Auditor)
        {
            token.Principal = caller.ToPrincipal(Scheme);
            return;
        }

        var why = caller is null ? refusal : $"{caller.Name} has the role {caller.Role.Name()}, which is not staff.";
        var unread = access.Exception is null or ArgumentException
            ? ""
            : $" The access token was not read. {Tokens.Why(access.Exception, tokens.AccessToken)}";
        Refuse(token.HttpContext, "no-role", why + unread);
        token.HandleResponse();
    }

    private async Task BeginAsync(TicketReceivedContext ticket)
    {
        var http = ticket.HttpContext;
        var sessions = http.RequestServices.GetRequiredService<Sessions>();
        await sessions.BeginAsync(http, Caller.Of(ticket.Principal!)!, IsBehindTls);
        http.Response.Redirect("/");
        ticket.HandleResponse();
    }
}
