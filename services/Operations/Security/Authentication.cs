using System.Text.Encodings.Web;
using Kilobid.Hosting;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Kilobid.Operations.Security;

/// <summary>Tells who calls. The form of the credential chooses the scheme that checks it.</summary>
internal static class Authentication
{
    private const string ByCredential = "by-credential";
    private const string Key = "key";
    private const string Session = "session";
    private const string Link = "link";

    public static IServiceCollection AddCallerAuthentication(this IServiceCollection services, AdapterSettings settings)
    {
        // AddAuthentication would add Data Protection, which writes key files that no scheme here needs.
        services.AddAuthenticationCore(options => options.DefaultScheme = ByCredential).AddWebEncoders();
        var schemes = new AuthenticationBuilder(services.AddSingleton(TimeProvider.System));
        services.AddSingleton<RefusalLog>();
        var token = schemes.AddTokens(settings) ?? Key;
        ProviderSignIn.AddTo(schemes, settings);
        schemes
            .AddScheme<Lookup, Handler>(Key, scheme => scheme.FindAsync = IdentifyKeyAsync)
            .AddScheme<Lookup, Handler>(Session, scheme => scheme.FindAsync = http =>
                http.RequestServices.GetRequiredService<Sessions>().IdentifyAsync(http))
            .AddScheme<Lookup, Handler>(Link, scheme => scheme.FindAsync = http =>
                http.RequestServices.GetRequiredService<Sessions>().UseLinkAsync(Bearer(http), http.RequestAborted))
            .AddPolicyScheme(ByCredential, null, scheme => scheme.ForwardDefaultSelector = http =>
                $"{http.Request.Headers.Authorization}" == "" ? Session
                : Bearer(http).StartsWith(ApiKeys.Prefix, StringComparison.Ordinal) ? Key
                : Bearer(http).StartsWith(Sessions.LinkPrefix, StringComparison.Ordinal) && TakesLink(http) ? Link
                : token);
        return services;
    }

    public static string Bearer(HttpContext http) =>
        $"{http.Request.Headers.Authorization}".Split(' ', 2, StringSplitOptions.TrimEntries) is [var scheme, var rest]
        && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
            ? rest
            : "";

    private static Task<Caller?> IdentifyKeyAsync(HttpContext http) =>
        http.RequestServices.GetRequiredService<ApiKeys>()
            .IdentifyAsync(Bearer(http), why => RefusalLog.Write(http, "credential", why), http.RequestAborted);

    private static bool TakesLink(HttpContext http) =>
        http.GetEndpoint()?.Metadata.GetMetadata<TakesLinkAttribute>() is not null;

    private sealed class Lookup : AuthenticationSchemeOptions
    {
        /// <summary>Null if the credential is missing, wrong, expired or revoked.</summary>
        public Func<HttpContext, Task<Caller?>> FindAsync { get; set; } = null!;
    }

    private sealed class Handler(IOptionsMonitor<Lookup> options, ILoggerFactory logs, UrlEncoder encoder)
        : AuthenticationHandler<Lookup>(options, logs, encoder)
    {
        protected override async Task<AuthenticateResult> HandleAuthenticateAsync() =>
            await Options.FindAsync(Context) is { } caller
                ? AuthenticateResult.Success(new(caller.ToPrincipal(Scheme.Name), Scheme.Name))
                : AuthenticateResult.NoResult();
    }
}

/// <summary>Marks the handler at which a one-time link counts as a credential.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class TakesLinkAttribute : Attribute;
