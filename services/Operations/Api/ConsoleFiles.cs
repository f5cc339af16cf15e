using System.Collections.Frozen;
using System.Security.Cryptography;

namespace Kilobid.Operations.Api;

/// <summary>The console's own files, which are built into the service. They hold no data, so they need no credential.</summary>
internal static class ConsoleFiles
{
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
        + "form-action 'none'; frame-ancestors 'none'";

    private static readonly Lazy<FrozenDictionary<string, (byte[] Bytes, string Type, string Tag)>> Files = new(Read);

    /// <returns>False if the request is for none of them.</returns>
    public static async Task<bool> TryServeAsync(HttpContext http)
    {
        var (request, headers) = (http.Request, http.Response.Headers);
        var path = request.Path == "/" ? "/console/index.html" : request.Path.Value ?? "";
        if (request.Method != "GET" || !Files.Value.TryGetValue(path, out var file))
            return false;
        (headers.ContentSecurityPolicy, headers.CacheControl, headers.ETag) = (Policy, "no-cache", file.Tag);
        headers["Referrer-Policy"] = "no-referrer";
        if (request.Headers.IfNoneMatch == file.Tag)
        {
            http.Response.StatusCode = 304;
            return true;
        }

        http.Response.ContentType = file.Type;
        await http.Response.Body.WriteAsync(file.Bytes, http.RequestAborted);
        return true;
    }

    private static FrozenDictionary<string, (byte[], string, string)> Read()
    {
        var assembly = typeof(ConsoleFiles).Assembly;
        return assembly
            .GetManifestResourceNames()
            .ToFrozenDictionary(
                name => name.Replace('\\', '/'),
                name =>
                {
                    using var bytes = new MemoryStream();
                    using var resource = assembly.GetManifestResourceStream(name)!;
                    resource.CopyTo(bytes);
                    var type = Path.GetExtension(name) switch
                    {
                        ".html" => "text/html",
                        ".js" => "text/javascript",
                        ".css" => "text/css",
                        ".svg" => "image/svg+xml",
                        _ => "text/plain",
                    };
                    return (
                        bytes.ToArray(),
                        $"{type}; charset=utf-8",
                        $"\"{Convert.ToHexString(SHA256.HashData(bytes.ToArray()), 0, 8)}\""
                    );
                }
            );
    }
}
