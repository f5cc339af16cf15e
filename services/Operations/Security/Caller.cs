using System.Security.Claims;

namespace Kilobid.Operations.Security;

internal enum Role
{
    Admin,
    Operator,

    /// <summary>Only reads.</summary>
    Auditor,

    /// <summary>Brings in prices, forecasts, awards and readings for its sites.</summary>
    Gateway,

    /// <summary>Sends telemetry and gets set-points for its sites.</summary>
    Device,
}

/// <param name="Name">What events record as who did it.</param>
/// <param name="Sites">Empty for all, which a gateway or a device never has.</param>
internal sealed record Caller(string Id, string Name, Role Role, ImmutableArray<string> Sites)
{
    /// <summary>Of the API key, if it is one.</summary>
    public string? KeyId { get; init; }

    /// <summary>Whether it may send the prices of its sites' locations, whatever other sites are there.</summary>
    public bool HasPriceGrant { get; init; }

    /// <summary>What its provider calls the person. It can change, so no event records it.</summary>
    public string? DisplayName { get; init; }

    /// <summary>When its token or its sign-in ends.</summary>
    public DateTimeOffset? Until { get; init; }

    /// <summary>Null for a request with no valid credential.</summary>
    public static Caller? Of(ClaimsPrincipal user) => (user.Identity as Identity)?.Caller;

    public static ValueTask<Caller?> BindAsync(HttpContext http) => new(Of(http.User));

    /// <summary>A gateway or a device needs the sites that it is for, and an admin takes none.</summary>
    public static bool Fits(Role role, ImmutableArray<string> sites) =>
        role is Role.Gateway or Role.Device ? !sites.IsEmpty : role != Role.Admin || sites.IsEmpty;

    public bool Reaches(string site) => Sites.Contains(site) || (Sites.IsEmpty && Fits(Role, Sites));

    public ClaimsPrincipal ToPrincipal(string scheme) => new(new Identity(this, scheme));

    private sealed class Identity(Caller caller, string scheme)
        : ClaimsIdentity([new(ClaimTypes.Name, caller.Name), new(ClaimTypes.Role, caller.Role.Name())], scheme)
    {
        public Caller Caller => caller;
    }
}
