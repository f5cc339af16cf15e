using System.Text.Json;
using Kilobid.Operations.Security;
using Microsoft.Extensions.Configuration;

namespace Kilobid.Tests.Operations;

public sealed class ClaimRulesTests
{
    [Theory]
    [InlineData(null, """ "roles": "operator" """)]
    [InlineData("realm_access.roles", """ "realm_access": { "roles": ["x", "operator"] } """)]
    [InlineData("realm_access.roles", """ "realm_access.roles": ["operator"], "realm_access": { "roles": "admin" } """)]
    [InlineData("access.my.app.roles", """ "access": { "my": 1, "my.app": { "roles": ["operator"] } } """)]
    [InlineData("https://example.com/roles", """ "https://example.com/roles": ["operator"] """)]
    [InlineData("https://example.com/app.roles", """ "https://example.com/app": { "roles": ["operator"] } """)]
    public void A_claims_name_may_lead_into_objects_and_hold_dots(string? name, string claims) =>
        Assert.Equal(Role.Operator, Identify("RolesClaim", name, claims).Role);

    [Theory]
    [InlineData("""["east"]""", true)]
    [InlineData("""{ "east": true }""", false)]
    [InlineData("null", false)]
    public void Sites_that_cannot_be_read_never_stand_for_all(string sites, bool reachesEast)
    {
        var caller = Identify("SitesClaim", "app.sites", $$""" "roles": "operator", "app": { "sites": {{sites}} } """);
        Assert.Equal((reachesEast, false), (caller.Reaches("east"), caller.Reaches("west")));
    }

    private static Caller Identify(string setting, string? name, string claims)
    {
        var settings = new ConfigurationBuilder().AddInMemoryCollection([new($"Kilobid:Oidc:{setting}", name)]).Build();
        return new ClaimRules(new(settings)).Identify(JsonElement.Parse($$"""{ "sub": "sam", {{claims}} }""")).Caller!;
    }
}
