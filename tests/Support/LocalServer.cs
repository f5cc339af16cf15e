using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Kilobid.Tests.Support;

/// <summary>Stands in for a market, an agent or a provider, on loopback.</summary>
internal sealed class LocalServer(WebApplication web) : IAsyncDisposable
{
    public string Url => web.Urls.First();

    /// <param name="answer">From a request and its body, a status and a body.</param>
    public static async Task<LocalServer> StartAsync(Func<HttpContext, string, (int Status, string Body)> answer)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        var web = builder.Build();
        web.Run(async http =>
        {
            using var reader = new StreamReader(http.Request.Body);
            (http.Response.StatusCode, var body) = answer(http, await reader.ReadToEndAsync());
            if (body.Length > 0)
                await http.Response.WriteAsync(body);
        });
        await web.StartAsync();
        return new(web);
    }

    /// <summary>Null unless the signature is as docs/integration.md has it.</summary>
    public static JsonElement? Signed(HttpContext http, string body, string secret) =>
        $"{http.Request.Headers["Kilobid-Signature"]}".Split(",v1=") is [var time, var signature]
        && signature
            == Convert.ToHexStringLower(
                HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret), Encoding.UTF8.GetBytes($"{time[2..]}.{body}"))
            )
            ? JsonElement.Parse(body)
            : null;

    public ValueTask DisposeAsync() => web.DisposeAsync();
}
