using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Kilobid.Hosting;

/// <summary>A JSON POST whose receiver can tell that it is ours, unchanged and recent.</summary>
public static class SignedRequest
{
    /// <param name="id">The same each time that the same thing is sent.</param>
    public static HttpRequestMessage Create(Uri address, string id, object body, string secret)
    {
        var (json, time) = (
            JsonSerializer.Serialize(body, ContractJson.Options),
            DateTimeOffset.UtcNow.ToUnixTimeSeconds()
        );
        var signature = HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret), Encoding.UTF8.GetBytes($"{time}.{json}"));
        return new(HttpMethod.Post, address)
        {
            Content = new StringContent(json, Encoding.UTF8, "application/json"),
            Headers =
            {
                { "Idempotency-Key", id },
                { "Kilobid-Signature", $"t={time},v1={Convert.ToHexStringLower(signature)}" },
            },
        };
    }
}
