namespace Kilobid.Optimization;

/// <summary>The power that a step may run at, and the energy that may be stored.</summary>
public readonly record struct StepLimits(PowerRange Power, double FloorKwh, double CeilingKwh)
{
    /// <summary>
    /// With the energy that both allow; if that is nothing, the nearest to the others' that it allows.
    /// </summary>
    public StepLimits Tighten(double floorKwh, double ceilingKwh) =>
        new(Power, Fast.Clamp(floorKwh, FloorKwh, CeilingKwh), Fast.Clamp(ceilingKwh, FloorKwh, CeilingKwh));

    /// <summary>The energy limits hold at the end of each step.</summary>
    public void AddTo(StepRange steps)
    {
        steps.LimitPower(Power.LeastKw, Power.MostKw);
        steps.LimitEnergy(FloorKwh, CeilingKwh);
    }
}
