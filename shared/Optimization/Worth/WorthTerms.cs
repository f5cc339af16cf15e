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
    /// <summary>Those of a battery that nothing but the price and wear bears on.</summary>
    public static StepTerms Free => new(new(1, 0, 1, 0), default);

    /// <summary>
    /// What the step has to add to the store. Like the next two, it is a share of the battery's room.
    /// </summary>
    public float Forced { get; init; }

    /// <summary>The part of the room at the bottom that must be full at the step's end.</summary>
    public float Below { get; init; }

    /// <summary>The part at the top that must be empty then.</summary>
    public float Above { get; init; }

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

    /// <summary>Within limits. Trades then start from the power nearest to idle that those allow.</summary>
    public StepTerms Within(StepLimits limits, BatteryModel battery)
    {
        var (power, roomKwh) = (limits.Power, Math.Max(battery.CeilingKwh - battery.FloorKwh, 1e-6));
        float Reach(double share, double ratingKw) =>
            (float)((power.Nearest(share * ratingKw) - power.Nearest(0)) / ratingKw);
        var (charge, discharge) = (Reach(Near.Charge, battery.ChargePowerKw), Reach(Near.Discharge, -battery.PowerKw));
        return new(
            Near with
            {
                Charge = charge,
                Discharge = discharge,
            },
            Far with
            {
                Charge = Reach(Near.Charge + Far.Charge, battery.ChargePowerKw) - charge,
                Discharge = Reach(Near.Discharge + Far.Discharge, -battery.PowerKw) - discharge,
            }
        )
        {
            Forced = (float)Math.Clamp(battery.StoredAfter(0, power.Nearest(0)) / roomKwh, -1, 1),
            Below = (float)((limits.FloorKwh - battery.FloorKwh) / roomKwh),
            Above = (float)((battery.CeilingKwh - limits.CeilingKwh) / roomKwh),
        };
    }
}

/// <summary>
/// What a site's limits, charges and awards do to the trades of a day and the next. Its tables are its own.
/// </summary>
/// <param name="Steps">From the day's start.</param>
public sealed record WorthTerms(string Site, int IntervalsPerStep, StepTerms[] Steps)
{
    public StepTerms At(int interval) => Steps[Math.Min(interval / IntervalsPerStep, Steps.Length - 1)];

    public bool Equals(WorthTerms? other) =>
        ReferenceEquals(this, other) || (other?.Site == Site && Steps.AsSpan().SequenceEqual(other.Steps));

    public override int GetHashCode() => Site.GetHashCode(StringComparison.Ordinal);
}
