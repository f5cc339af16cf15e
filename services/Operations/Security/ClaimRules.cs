using System.Text.Json;
using Kilobid.Hosting;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Kilobid.Operations.Security;

/// <summary>Who a provider's claims say that the caller is.</summary>
internal sealed class ClaimRules(AdapterSettings settings)
{
    /// <summary>Among the roles, it gives what <see cref="Caller.HasPriceGrant"/> says.</summary>
    private const string PriceGrant = "price-grant";

    private const int MostNameChars = 200;

    private readonly string _roles = settings["Oidc:RolesClaim"] ?? "roles";
    private readonly string _sites = settings["Oidc:SitesClaim"] ?? "sites";

    public static JsonElement ClaimsOf(string token) =>
        JsonElement.Parse(Base64UrlEncoder.DecodeBytes(new JsonWebToken(token).EncodedPayload));

    /// <summary>Whether a token that may be opaque, or not valid, has the claim that limits its sites.</summary>
    public bool NamesSites(string token) =>
        new JsonWebTokenHandler().CanReadToken(token)
        && !new JsonWebToken(token).IsEncrypted
        && Values(ClaimsOf(token), _sites).Any();

    /// <summary>Of several roles, it has the first in the list of roles that fits its sites.</summary>
    /// <param name="sources">Each claim is taken from the first of them that has it.</param>
    /// <returns>The caller, or why there is none.</returns>
    public (Caller? Caller, string Refusal) Identify(params IReadOnlyList<JsonElement> sources)
    {
        ImmutableArray<string> Claim(string name) =>
            [.. sources.Select(claims => Values(claims, name).ToArray()).FirstOrDefault(some => some.Length > 0) ?? []];
        if (Claim("sub") is not [{ Length: > 0 and <= MostNameChars } name] || name.Any(char.IsControl))
            return (null, $"It has no sub of 1 to {MostNameChars} printable characters.");
        var (given, sites) = (Claim(_roles), Claim(_sites));
        var roles = Array.FindAll(Enum.GetValues<Role>(), role => given.Contains(role.Name()));
        var caller = roles
            .Where(role => Caller.Fits(role, sites))
            .Select(role => new Caller($"token {name}", name, role, sites)
            {
                HasPriceGrant = given.Contains(PriceGrant),
                DisplayName = Claim("name").Concat(Claim("preferred_username")).FirstOrDefault(),
            })
            .FirstOrDefault();
        return (
            caller,
            caller is not null ? ""
            : given.IsEmpty
                ? $"{name} has no claim {_roles}. Name the claim that has the roles in "
                    + $"{AdapterSettings.Variable("Oidc:RolesClaim")}. There are {NamesIn(sources).Quote(most: 30)}."
            : roles is [var role, ..]
                ? $"{name} has the role {role.Name()}, which {(sites.IsEmpty ? "needs" : "takes no")} claim {_sites}."
            : $"{name} has {given.Quote()} in {_roles}, and none of {string.Join(", ", Spelling.Names<Role>())}."
        );
    }

    private static IEnumerable<string> NamesIn(IEnumerable<JsonElement> sources) =>
        sources.SelectMany(claims => claims.EnumerateObject()).Select(claim => claim.Name).Distinct();

    // A dot is part of a name, as in a URL, or else leads into an object. The whole name is tried first.
    // What is no text still counts as a value, so that a malformed list of sites never stands for all of them.
    private static IEnumerable<string> Values(JsonElement claims, string path) =>
        claims.ValueKind != JsonValueKind.Object ? []
        : claims.TryGetProperty(path, out var claim)
            ? claim.ValueKind == JsonValueKind.Array ? claim.EnumerateArray().Select(one => $"{one}") : [$"{claim}"]
        : claims
            .EnumerateObject()
            .Where(outer => path.StartsWith($"{outer.Name}.", StringComparison.Ordinal))
            .SelectMany(outer => Values(outer.Value, path[(outer.Name.Length + 1)..]));
}
