using System.Diagnostics;
using System.Security.Cryptography;
using System.Text.Json;
using Kilobid.LocalHost.Servers;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Kilobid.Tests.Operations.Access;

/// <summary>npm's <c>oidc-provider</c> as a process. The tests have its key too, to sign tokens of any shape.</summary>
internal sealed class RealProvider : IAsyncDisposable
{
    public const string Secret = "synthetic-client-secret";

    private readonly RsaSecurityKey _key = new(RSA.Create(2048)) { KeyId = "one" };
    private Process? _node;

    // Another site than the console's 127.0.0.1, so that the browser's rules for cookies apply as they would.
    public string Url { get; } = $"http://localhost:{Loopback.FreePorts(1)[0]}";

    public async Task StartAsync(string redirect)
    {
        var key = JsonWebKeyConverter.ConvertFromRSASecurityKey(_key);
        var jwk = new { key.Kty, key.Kid, key.N, key.E, key.D, key.P, key.Q, key.DP, key.DQ, key.QI };
        _node = Command.StartProgram(
            "node",
            [Path.Combine(await InstallAsync(), "provider.js")],
            new Dictionary<string, string>
            {
                ["ISSUER"] = Url,
                ["REDIRECT"] = redirect,
                ["SECRET"] = Secret,
                ["JWK"] = JsonSerializer.Serialize(jwk, JsonSerializerOptions.Web),
            }
        );
        var errors = _node.StandardError.ReadToEndAsync();
        while (await _node.StandardOutput.ReadLineAsync() is var line && line != "ready")
            _ = line ?? throw new InvalidOperationException(await errors);
        _ = _node.StandardOutput.ReadToEndAsync();
    }

    /// <param name="claims">JSON, which may replace the usual claims.</param>
    public string Token(string claims, SecurityKey? key = null)
    {
        var all = new Dictionary<string, object>
        {
            ["iss"] = Url,
            ["aud"] = "kilobid",
            ["sub"] = "sam",
            ["exp"] = DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeSeconds(),
        };
        foreach (var claim in JsonElement.Parse(claims).EnumerateObject())
            all[claim.Name] = claim.Value;
        var signing = new SigningCredentials(key ?? _key, "RS256");
        return new JsonWebTokenHandler().CreateToken(JsonSerializer.Serialize(all), signing);
    }

    public async ValueTask DisposeAsync()
    {
        using (_node)
        {
            _node?.Kill();
            await (_node?.WaitForExitAsync() ?? Task.CompletedTask);
        }
    }

    // Outside the source tree, and again only when the lock file has changed.
    private static async Task<string> InstallAsync()
    {
        var source = Path.Combine(Checkout.Root, "tests", "Operations", "Provider");
        var place = Directory.CreateDirectory(Path.Combine(Checkout.Root, "artifacts", "oidc-provider")).FullName;
        foreach (var file in Directory.GetFiles(source))
            File.Copy(file, Path.Combine(place, Path.GetFileName(file)), overwrite: true);
        const string Install =
            "cd \"$0\" && { cmp -s package-lock.json installed"
            + " || { npm ci --ignore-scripts --no-audit --no-fund && cp package-lock.json installed; }; }";
        (await Command.StartProgram("/bin/sh", ["-c", Install, place]).FinishAsync()).Succeeded();
        return place;
    }
}
