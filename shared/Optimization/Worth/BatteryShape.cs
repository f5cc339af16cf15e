namespace Kilobid.Optimization;

/// <summary>
/// All of a battery that the worth of its energy depends on. Size does not count, and the rest is rounded, so that like
/// batteries share one table. Offers use each battery's own figures.
/// </summary>
/// <param name="ChargeShare">The share of the room between floor and ceiling that one step can fill.</param>
/// <param name="DischargeShare">The share of it that one step can empty.</param>
public readonly record struct BatteryShape(
    float ChargeShare,
    float DischargeShare,
    float ChargeEfficiency,
    float DischargeEfficiency,
    float WearUsdPerMwh,
    float Retention
)
{
    /// <summary>Into how many equal parts the room is cut. Parts far wider than a step would blur the worth.</summary>
    internal int Levels =>
        ChargeShare < 1f / 200 ? 64
        : ChargeShare < 1f / 70 ? 32
        : 16;

    public static BatteryShape Of(BatteryModel battery)
    {
        float Share(double kw) =>
            Coarse(kw * battery.StepHours / Math.Max(battery.CeilingKwh - battery.FloorKwh, 1e-6), bits: 2);
        var charging = (float)Math.Max(0.01, Math.Round(battery.ChargeEfficiency, 2));
        var discharging = (float)Math.Max(0.01, Math.Round(battery.DischargeEfficiency, 2));
        return new(
            Math.Min(1, Share(battery.ChargePowerKw) * charging),
            Math.Min(1, Share(battery.PowerKw) / discharging),
            charging,
            discharging,
            Coarse(battery.WearUsdPerMwh),
            1 - Coarse(1 - battery.Retention)
        );
    }

    // Keeps so many bits after the leading one: with two it is at most 11% off, and with three 6%.
    private static float Coarse(double value, int bits = 3) =>
        BitConverter.Int32BitsToSingle(
            (BitConverter.SingleToInt32Bits((float)value) + (1 << (22 - bits))) & (-1 << (23 - bits))
        );
}
