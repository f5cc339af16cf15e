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

    /// <summary>When its token or its sign-in ends.</summary>
    public DateTimeOffset? Until { get; init; }

    public static bool NeedsSites(Role role) => role is Role.Gateway or Role.Device;

    public bool Reaches(string site) => Sites.Contains(site) || (Sites.IsEmpty && !NeedsSites(Role));
}
