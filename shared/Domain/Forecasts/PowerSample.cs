namespace Kilobid.Domain;

/// <summary>Mean power over an interval, in kW, snapped to the watt. Generation is solar + wind.</summary>
public readonly record struct PowerSample(double LoadKw, double GenerationKw)
{
    public static readonly PowerSample Missing = new(double.NaN, double.NaN);

    public double NetLoadKw => Kilowatts.Snap(LoadKw - GenerationKw);

    public static PowerSample Of(ResourcePower power) =>
        new(power.LoadKw.ToDouble(), (power.SolarKw + power.WindKw).ToDouble());
}
