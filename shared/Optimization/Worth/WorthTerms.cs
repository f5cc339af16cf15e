namespace Kilobid.Optimization;

/// <summary>A part of one step's charging and of its discharging, and what each costs beside the price.</summary>
/// <param name="Charge">As a share of the rating, as is the discharge.</param>
/// <param name="ChargeSlope">In USD/MWh, as is the other.</param>
public readonly record struct TradeTerms(float Charge, float ChargeSlope, float Discharge, float DischargeSlope);

/// <summary>
/// A step's cost curve as the worth of energy takes it: on each side, up to its largest bend and beyond that.
/// </summary>
public readonly record struct StepTerms(TradeTerms Near, TradeTerms Far)
{
    public static StepTerms Of(CostCurve curve, BatteryModel battery)
    {
        var (least, most) = curve.Within(new(-battery.PowerKw, battery.ChargePowerKw));
        double Bend(double from, double to, double otherwise) =>
            curve
                .Bends.Where(bend => bend.Kw > from && bend.Kw < to)
                .DefaultIfEmpty((otherwise, 0))
                .MaxBy(bend => bend.Item2)
                .Item1;
        TradeTerms Part(double chargeFrom, double chargeTo, double dischargeFrom, double dischargeTo) =>
            new(
                (float)((chargeTo - chargeFrom) / battery.ChargePowerKw),
                (float)curve.Slope(chargeFrom, chargeTo),
                (float)((dischargeFrom - dischargeTo) / battery.PowerKw),
                (float)curve.Slope(dischargeTo, dischargeFrom)
            );

        var (up, down) = (Bend(0, most, most), Bend(least, 0, least));
        return new(Part(0, up, 0, down), Part(up, most, down, least));
    }
}

/// <summary>What a site's limits and charges do to the trades of a day and the next. Its tables are its own.</summary>
/// <param name="Steps">From the day's start.</param>
public sealed record WorthTerms(string Site, int IntervalsPerStep, StepTerms[] Steps)
{
    public StepTerms At(int interval) => Steps[Math.Min(interval / IntervalsPerStep, Steps.Length - 1)];

    public bool Equals(WorthTerms? other) =>
        ReferenceEquals(this, other) || (other?.Site == Site && Steps.AsSpan().SequenceEqual(other.Steps));

    public override int GetHashCode() => Site.GetHashCode(StringComparison.Ordinal);
}
