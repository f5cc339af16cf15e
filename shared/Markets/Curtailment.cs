namespace Kilobid.Markets;

public static class Curtailment
{
    /// <summary>How much solar and wind is turned down to keep the meter's export within a limit.</summary>
    /// <param name="generationKw">What they could give, which the net load counts in full.</param>
    /// <param name="exportLimitKw">The order in force; null for none.</param>
    public static Kilowatts Of(Kilowatts netLoadKw, Kilowatts generationKw, Kilowatts batteryKw, Kilowatts? exportLimitKw) =>
        exportLimitKw is { } limit
            ? new(Math.Clamp(-(netLoadKw + batteryKw + limit).Value, 0, Math.Max(0, generationKw.Value)))
            : default;
}
