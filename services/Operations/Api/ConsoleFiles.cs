using Microsoft.AspNetCore.Rewrite;
using Microsoft.AspNetCore.StaticFiles;
using Microsoft.Extensions.FileProviders;

namespace Kilobid.Operations.Api;

/// <summary>The console's files, built into the service. They hold no data, so they need no credential.</summary>
internal static class ConsoleFiles
{
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
        + "form-action 'none'; frame-ancestors 'none'";

    public static IApplicationBuilder UseConsoleFiles(this IApplicationBuilder app) =>
        app.UseRewriter(new RewriteOptions().Add(OpenIndex)).UseStaticFiles(new StaticFileOptions
        {
            RequestPath = "/console",
            FileProvider = new EmbeddedFileProvider(typeof(ConsoleFiles).Assembly, "Kilobid.Operations.Console.site"),
            OnPrepareResponse = AddHeaders,
        });

    private static void OpenIndex(RewriteContext rewrite)
    {
        if (rewrite.HttpContext.Request.Path == "/")
            rewrite.HttpContext.Request.Path = "/console/index.html";
    }

    private static void AddHeaders(StaticFileResponseContext file)
    {
        var headers = file.Context.Response.Headers;
        (headers.ContentSecurityPolicy, headers.CacheControl) = (Policy, "no-cache");
        (headers.XContentTypeOptions, headers["Referrer-Policy"]) = ("nosniff", "no-referrer");
        if (headers.ContentType is [var type])
            headers.ContentType = $"{type}; charset=utf-8";
    }
}
