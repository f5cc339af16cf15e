using System.Security.Cryptography;
using System.Text;
using Kilobid.Hosting;

namespace Kilobid.Operations.Security;

/// <summary>
/// The console's sign-ins. A browser holds a random secret in a cookie that scripts cannot read, and never the key.
/// </summary>
internal sealed class Sessions(EventStore store)
{
    public const string LinkPrefix = "kbl_";

    /// <summary>The cookie counts only beside this header, which no other site's page can make a browser send.</summary>
    public const string Header = "Kilobid-Console";

    private static readonly TimeSpan Shift = TimeSpan.FromHours(12);
    private static readonly TimeSpan LinkLife = TimeSpan.FromHours(1);

    private readonly KeyValueStore<Caller> _sessions = new(store, "session");
    private readonly KeyValueStore<Caller> _links = new(store, "link");
    private readonly ApiKeys _keys = new(store);

    /// <summary>A secret that signs one browser in, once.</summary>
    public Task<string> AddLinkAsync(Caller caller, CancellationToken cancel) =>
        AddAsync(_links, LinkPrefix, caller with { Until = DateTimeOffset.UtcNow + LinkLife }, cancel);

    /// <summary>Null if it is wrong, old or has been used.</summary>
    public async Task<Caller?> UseLinkAsync(string secret, CancellationToken cancel) =>
        await _links.RemoveAsync(Hash(secret), cancel) is { } caller && caller.Until > DateTimeOffset.UtcNow
            ? caller with
            {
                Until = null,
            }
            : null;

    /// <summary>It lasts a shift, and no longer than the token or the key that began it.</summary>
    /// <param name="isSecure">Whether the browser is known to use TLS, though the request may not show it.</param>
    public async Task BeginAsync(HttpContext http, Caller caller, bool isSecure = false)
    {
        var until = caller.Until < DateTimeOffset.UtcNow + Shift ? caller.Until : DateTimeOffset.UtcNow + Shift;
        var secret = await AddAsync(_sessions, "", caller with { Until = until }, http.RequestAborted);
        var options = Options(http);
        options.Secure |= isSecure;
        http.Response.Cookies.Append(CookieName(http), secret, options);
    }

    public async Task<Caller?> IdentifyAsync(HttpContext http) =>
        http.Request.Headers.ContainsKey(Header)
        && http.Request.Headers["Sec-Fetch-Site"] is [] or ["same-origin"]
        && http.Request.Cookies[CookieName(http)] is { } secret
        && await _sessions.GetAsync(Hash(secret), http.RequestAborted) is { } caller
        && caller.Until > DateTimeOffset.UtcNow
        && (caller.KeyId is null ? caller : await _keys.FindAsync(caller.KeyId, http.RequestAborted)) is { } current
            ? current with { Until = caller.Until }
            : null;

    public async Task EndAsync(HttpContext http)
    {
        if (http.Request.Cookies[CookieName(http)] is { } secret)
            await _sessions.RemoveAsync(Hash(secret), http.RequestAborted);
        http.Response.Cookies.Delete(CookieName(http), Options(http));
    }

    public async Task ForgetOldAsync(CancellationToken cancel)
    {
        await _sessions.ForgetOlderAsync(Shift, cancel);
        await _links.ForgetOlderAsync(LinkLife, cancel);
    }

    // Cookies know no ports, so two consoles on one host would otherwise sign each other out.
    private static string CookieName(HttpContext http) => $"kilobid-session{http.Request.Host.Port}";

    private static CookieOptions Options(HttpContext http) =>
        new()
        {
            HttpOnly = true,
            SameSite = SameSiteMode.Strict,
            Path = Api.OperationsApi.Prefix,

            // Behind a proxy with TLS, only the browser's own word tells.
            Secure =
                http.Request.IsHttps || $"{http.Request.Headers.Origin}".StartsWith("https:", StringComparison.Ordinal),
        };

    private static string Hash(string secret) => Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(secret)));

    private static async Task<string> AddAsync(
        KeyValueStore<Caller> stored,
        string prefix,
        Caller caller,
        CancellationToken cancel
    )
    {
        var secret = prefix + RandomNumberGenerator.GetHexString(64, lowercase: true);
        await stored.PutAsync(Hash(secret), caller, cancel);
        return secret;
    }
}
