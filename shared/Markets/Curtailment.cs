namespace Kilobid.Markets;

public static class Curtailment
{
    /// <summary>
    /// The limit that a site's generation keeps: a set-point's, or else the grid's. Null if it does not curtail.
    /// </summary>
    public static Kilowatts? Order(Site site, Kilowatts? exportLimitKw) =>
        site.Curtails ? exportLimitKw ?? site.Grid?.ExportLimitKw : null;

    /// <summary>How much solar and wind is turned down to keep the meter's export within a limit.</summary>
    /// <param name="generationKw">What they could give, which the net load counts in full.</param>
    /// <param name="exportLimitKw">The order in force; null for none.</param>
    public static Kilowatts Of(
        Kilowatts netLoadKw,
        Kilowatts generationKw,
        Kilowatts batteryKw,
        Kilowatts? exportLimitKw
    ) =>
        exportLimitKw is { } limit
            ? new(Math.Clamp(-(netLoadKw + batteryKw + limit).Value, 0, Math.Max(0, generationKw.Value)))
            : default;

    public static Kilowatts Of(ResourcePower power, Kilowatts batteryKw, Kilowatts? exportLimitKw) =>
        Of(power.NetLoadKw, power.SolarKw + power.WindKw, batteryKw, exportLimitKw);

    /// <summary>How much more the same order would curtail with the battery idle.</summary>
    public static Kilowatts Spared(ResourcePower power, Kilowatts batteryKw, Kilowatts? exportLimitKw) =>
        Of(power, default, exportLimitKw) - Of(power, batteryKw, exportLimitKw);
}
