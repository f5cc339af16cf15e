using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Authentication;

namespace Kilobid.Operations.Security;

/// <summary>
/// Keeps what a sign-in needs on its return, such as the PKCE verifier, in a cookie of the browser that began it.
/// ASP.NET Core would encrypt it into the address, with a key that every replica would have to share.
/// </summary>
internal sealed class SignInState(IHttpContextAccessor current, CookieBuilder cookie)
    : ISecureDataFormat<AuthenticationProperties>, ISecureDataFormat<string>
{
    private const string Prefix = "kilobid-sign-in.";

    private HttpContext Http => current.HttpContext!;

    /// <returns>The <c>state</c> that the provider gets, which only names the cookie.</returns>
    public string Protect(AuthenticationProperties data, string? purpose)
    {
        var state = RandomNumberGenerator.GetHexString(32, lowercase: true);
        var value = Base64Url.EncodeToString(PropertiesSerializer.Default.Serialize(data));
        Http.Response.Cookies.Append(Prefix + state, value, cookie.Build(Http));
        return state;
    }

    public AuthenticationProperties? Unprotect(string? protectedText, string? purpose)
    {
        if (Http.Request.Cookies[Prefix + protectedText] is not { } value || !Base64Url.IsValid(value))
            return null;
        Http.Response.Cookies.Delete(Prefix + protectedText, cookie.Build(Http));
        return PropertiesSerializer.Default.Deserialize(Base64Url.DecodeFromChars(value));
    }

    public string Protect(AuthenticationProperties data) => Protect(data, null);

    public AuthenticationProperties? Unprotect(string? protectedText) => Unprotect(protectedText, null);

    // The nonce is no secret, and becomes part of a cookie's name.
    public string Protect(string data, string? purpose) => Base64Url.EncodeToString(Encoding.UTF8.GetBytes(data));

    public string Protect(string data) => Protect(data, null);

    string? ISecureDataFormat<string>.Unprotect(string? protectedText, string? purpose) => Nonce(protectedText);

    string? ISecureDataFormat<string>.Unprotect(string? protectedText) => Nonce(protectedText);

    private static string? Nonce(string? text) =>
        Base64Url.IsValid(text) ? Encoding.UTF8.GetString(Base64Url.DecodeFromChars(text)) : null;
}
