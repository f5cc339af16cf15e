namespace Kilobid.DataFiles;

/// <summary>The operators' zones and hubs: each one's number, its official name, and other spellings.</summary>
public static class Zones
{
    internal static readonly string[][] NewEngland =
    [
        ["4000", ".H.INTERNAL_HUB", "HUB", "ISO NE CA", "ISONE CA"],
        ["4001", ".Z.MAINE", "ME"],
        ["4002", ".Z.NEWHAMPSHIRE", "NH"],
        ["4003", ".Z.VERMONT", "VT"],
        ["4004", ".Z.CONNECTICUT", "CT"],
        ["4005", ".Z.RHODEISLAND", "RI"],
        ["4006", ".Z.SEMASS", "SEMA", "SEMASS"],
        ["4007", ".Z.WCMASS", "WCMA", "WCMASS"],
        ["4008", ".Z.NEMASSBOST", "NEMA", "NEMASSBOST"],
    ];

    private static readonly string[][] NewYork =
    [
        ["61752", "WEST"],
        ["61753", "GENESE"],
        ["61754", "CENTRL"],
        ["61755", "NORTH"],
        ["61756", "MHK VL"],
        ["61757", "CAPITL"],
        ["61758", "HUD VL"],
        ["61759", "MILLWD"],
        ["61760", "DUNWOD"],
        ["61761", "N.Y.C."],
        ["61762", "LONGIL"],
        ["61844", "H Q"],
        ["61845", "NPX"],
        ["61846", "O H"],
        ["61847", "PJM"],
    ];

    /// <summary>Null unless it is the number of a zone or the hub.</summary>
    public static string? IsoneName(string? id) => Array.Find(NewEngland, zone => zone[0] == id)?[1];

    public static bool IsNyisoZone(string ptid) => Array.Exists(NewYork, zone => zone[0] == ptid);

    /// <summary>What is wrong if a site's location is one zone and its number is another's; otherwise null.</summary>
    public static string? Conflict(string location, string? id) =>
        Array.Find([NewEngland, NewYork], (string[][] zones) => zones.Any(zone => zone[0] == id)) is { } market
        && Array.Find(market, zone => location.AsSpan().Trim().IsAny(zone)) is [var own, ..]
        && own != id
            ? $"The location {location} has the number {own}, and live.locationId is {id}. Correct one of them."
            : null;
}
