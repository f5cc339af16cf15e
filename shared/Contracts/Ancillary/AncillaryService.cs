namespace Kilobid.Contracts;

/// <summary>A regulation or reserve product that a site's battery sells, by the hour, in the day-ahead market.</summary>
/// <param name="Name">Sites at one location that give the same name share its prices.</param>
/// <param name="SustainMinutes">How long the battery must be able to keep up the whole award.</param>
/// <param name="DeployedShare">The share of an award that is called on, on average.</param>
public sealed record AncillaryService(string Name, ServiceDirection Direction, int SustainMinutes, double DeployedShare);

public enum ServiceDirection
{
    /// <summary>When it is called, the battery discharges more or charges less.</summary>
    Up,
    Down,
    Both,
}
