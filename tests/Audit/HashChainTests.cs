using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Kilobid.Hosting;

namespace Kilobid.Tests.Audit;

public sealed class HashChainTests
{
    [Theory]
    [InlineData("""{ "b": [1, {}, []], "a": null, "B": true }""", """{"B":true,"a":null,"b":[1,{},[]]}""")]
    [InlineData("[1.50, 100, 1.0, -0.0, 1E-05, 2.5e3, -12.5e-1, 0e5]", "[1.5,100,1,0,0.00001,2500,-1.25,0]")]
    [InlineData("0.1234567890123456789012345678", "0.1234567890123456789012345678")]
    [InlineData("""["caf\u00e9 \u003C\/", "\"\\\n\u001F"]""", """["café </","\"\\\n\u001f"]""")]
    public void A_value_has_one_spelling(string json, string canonical) =>
        Assert.Equal(canonical, Encoding.UTF8.GetString(CanonicalJson.Of(JsonElement.Parse(json))));

    [Fact]
    public void The_stored_history_follows_the_documented_format_with_none_of_our_code()
    {
        // An export's data is already canonical, and these lines hold nothing that needs escaping.
        var (previous, hashes, signed, streams) = (new string('0', 32), new List<byte>(), new StringBuilder(), 0);
        foreach (var line in StoredHistory.Lines().Select(text => JsonElement.Parse(text)))
        {
            var fields = line.EnumerateObject().ToDictionary(field => field.Name, field => field.Value.GetRawText());
            string Canonical(params string[] without) =>
                $"{{{string.Join(',', fields.Keys.Except(without).Order(StringComparer.Ordinal).Select(key => $"\"{key}\":{fields[key]}"))}}}";
            switch (line.GetProperty("kind").GetString())
            {
                case "event":
                    fields["previous"] = $"\"{previous}\"";
                    var hash = SHA256.HashData(Encoding.UTF8.GetBytes(Canonical("kind", "link")));
                    hashes.AddRange(hash);
                    Assert.Equal(previous = Convert.ToHexStringLower(hash[..16]), line.GetProperty("link").GetString());
                    continue;
                case "stream":
                    Assert.Equal(
                        Convert.ToHexStringLower(SHA256.HashData([.. hashes])),
                        line.GetProperty("digest").GetString()
                    );
                    (previous, hashes, streams) = (new('0', 32), [], streams + 1);
                    break;
                case "signature":
                    using (var key = ECDsa.Create())
                    {
                        key.ImportSubjectPublicKeyInfo(line.GetProperty("publicKey").GetBytesFromBase64(), out _);
                        Assert.True(
                            key.VerifyData(
                                Encoding.UTF8.GetBytes($"{signed}"),
                                line.GetProperty("signature").GetBytesFromBase64(),
                                HashAlgorithmName.SHA256,
                                DSASignatureFormat.Rfc3279DerSequence
                            )
                        );
                    }
                    Assert.True(streams > 50);
                    return;
            }
            signed.Append(Canonical()).Append('\n');
        }
        Assert.Fail("It has no signature.");
    }
}
