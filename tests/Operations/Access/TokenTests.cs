using System.Security.Cryptography;
using Microsoft.IdentityModel.Tokens;

namespace Kilobid.Tests.Operations.Access;

[Collection(nameof(RunningAccess))]
public sealed class TokenTests(RunningAccess running)
{
    private const string Operator = """ "realm_access": { "roles": ["offline_access", "operator"] } """;

    [Fact]
    public async Task Roles_are_found_where_Keycloak_has_them()
    {
        var api = running.Admin with { Key = running.Provider.Token($"{{{Operator}}}") };
        Assert.Equal("operator", (await api.GetAsync("session")).Get<string>("role"));
    }

    [Theory]
    [InlineData($$"""{ {{Operator}}, "exp": 1752480000 }""", "It expired at 2025-07-14T08:00:00Z")]
    [InlineData($$"""{ {{Operator}}, "aud": "account" }""", "audience is 'account', and not Kilobid__Oidc__Audience")]
    [InlineData($$"""{ {{Operator}}, "iss": "urn:another" }""", "issuer is 'urn:another'")]
    [InlineData($$"""{ {{Operator}}, "sub": "" }""", "no sub")]
    [InlineData("""{ "roles": ["operator"] }""", "sam has no claim realm_access.roles")]
    [InlineData("""{ "realm_access": { "roles": ["boss"] } }""", "sam has 'boss' in realm_access.roles")]
    [InlineData("""{ "realm_access": { "roles": ["gateway"] } }""", "gateway, which needs claim sites")]
    public Task A_refused_token_has_its_reason_logged(string claims, string reason) =>
        AssertLoggedAsync(running.Provider.Token(claims), reason);

    [Fact]
    public void A_provider_that_is_down_is_named_and_the_token_is_not_blamed() =>
        Assert.Contains(running.LogBeforeProvider, line => line.Contains("Kilobid__Oidc__Authority cannot be read"));

    [Fact]
    public async Task A_forged_token_and_a_refused_key_have_their_reasons_logged()
    {
        using var rsa = RSA.Create(2048);
        string Forged(string id) => running.Provider.Token($"{{{Operator}}}", new RsaSecurityKey(rsa) { KeyId = id });
        await AssertLoggedAsync(Forged("one"), "signature is missing or wrong");
        await AssertLoggedAsync(Forged("two"), "a key that the provider does not list");
        await AssertLoggedAsync("an-opaque-access-token", "neither an API key nor a signed JWT");

        var key = (await running.Admin.AsAsync("auditor")).Key!;
        await AssertLoggedAsync($"{key}0", $"wrong secret for key {key.Split('_')[1]}");
        await running.Admin.SendAsync("DELETE", $"keys/{key.Split('_')[1]}");
        await AssertLoggedAsync(key, "was revoked at");
    }

    [Theory]
    [InlineData("2025-07-14T08:15Z", 200)]
    [InlineData("2025-07-14T08:15:00%2B00:00", 200)]
    [InlineData("2025-07-14T08:15:00+02:00", 200)] // The + arrives as a space.
    [InlineData("2025-07-14T08:15:00", 400)]
    [InlineData("2025-07-14%2008:15", 400)]
    public async Task An_instant_in_a_query_or_a_body_needs_only_an_offset(string text, int status)
    {
        var query = await running.Admin.GetAsync($"sites/east/statements?asOf={text}");
        var until = Uri.UnescapeDataString(text).Replace("07-14", "07-15");
        var hold = new { action = "hold", reason = "Instants", until };
        var body = await running.Admin.SendAsync("POST", "sites/alone/controls", hold);
        Assert.Equal((status, status == 200 ? 202 : 400), (query.Status, body.Status));
        if (status == 400)
        {
            query.WasRefused(400, "asOf must be an instant with its offset");
            body.WasRefused(400, "$.until: A time must be an instant with its offset");
        }
    }

    private async Task AssertLoggedAsync(string credential, string reason)
    {
        running.Log.Clear();
        var status = 429;
        await Command.EventuallyAsync("a turn", async () =>
            (status = (await (running.Admin with { Key = credential }).GetAsync("alerts")).Status) != 429
        );
        Assert.Equal(401, status);
        var log = string.Join('\n', running.Log);
        Assert.True(log.Contains(reason), log);
        Assert.DoesNotContain(credential[^16..], log);
    }
}
