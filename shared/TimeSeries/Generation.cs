namespace Kilobid.TimeSeries;

/// <summary>Weather into power. Shared, because the simulator's meter and the forecasts must agree on it.</summary>
public static class Generation
{
    /// <summary>kW = irradiance [W/m²] × area [m²] × panel efficiency × conversion efficiency / 1000.</summary>
    public static double PowerKw(this SolarArray solar, double irradianceWPerM2) =>
        irradianceWPerM2 * solar.AreaM2 * solar.PanelEfficiency * solar.ConversionEfficiency / 1000;

    /// <summary>
    /// kW = ½ ρ A C_p min(v, rated)³ / 1000 from cut-in to cut-out, both included, and 0 outside them.
    /// </summary>
    public static double PowerKw(this WindTurbine wind, double speedMPerS)
    {
        if (speedMPerS < wind.CutInMPerS || speedMPerS > wind.CutOutMPerS)
            return 0;
        var v = Math.Min(speedMPerS, wind.RatedMPerS);
        return 0.5 * wind.AirDensityKgPerM3 * wind.SweptAreaM2 * wind.PowerCoefficient * v * v * v / 1000;
    }
}
