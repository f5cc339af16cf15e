using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Backtesting.Signals;

/// <summary>Sums over the ticks at which awards of one direction followed a signal. Each is a size, in kWh.</summary>
/// <param name="HeldKwh">Σ award × time.</param>
/// <param name="MissedKwh">Of what was called for.</param>
internal readonly record struct Calls(double HeldKwh, double CalledKwh, double MissedKwh)
{
    public static Calls operator +(Calls a, Calls b) =>
        new(a.HeldKwh + b.HeldKwh, a.CalledKwh + b.CalledKwh, a.MissedKwh + b.MissedKwh);
}

/// <summary>How a battery followed a signal over some time.</summary>
/// <param name="MileageKw">Σ |change in the power called for|, as far as the signal made it.</param>
/// <param name="ErrorKwh">Σ |power run at − power asked for| × time.</param>
internal readonly record struct Following(Calls Up, Calls Down, double MileageKw, double ErrorKwh)
{
    /// <summary>1 − mean |error| / mean |call|, PJM's precision score of an hour; null without a call.</summary>
    public double? Precision =>
        Up.CalledKwh + Down.CalledKwh is > 0 and var calledKwh ? Math.Max(0, 1 - (ErrorKwh / calledKwh)) : null;

    public static Following operator +(Following a, Following b) =>
        new(a.Up + b.Up, a.Down + b.Down, a.MileageKw + b.MileageKw, a.ErrorKwh + b.ErrorKwh);
}

/// <summary>A day on which a battery follows a regulation signal, in place of the deployed shares.</summary>
internal sealed class SignalDay(Site site, RegulationSignal signal, MarketDay day)
{
    private readonly BatteryModel _battery = BatteryModel.ByInterval(site.Battery!, site.Market);
    private readonly ImmutableArray<AncillaryService> _called = site.Products.RemoveAll(one => one.DeployedShare == 0);

    public Following[] Hours { get; } = new Following[day.Hours];

    /// <summary>By interval: the mean discharge before charging is netted off. Null where no award followed.</summary>
    public Kilowatts?[] DischargeKw { get; } = new Kilowatts?[day.Intervals];

    /// <summary>
    /// At each tick the battery is asked for b − u⁺ Σ up r + u⁻ Σ down r, and stops at its rating or where it is full
    /// or empty.
    /// </summary>
    /// <returns>Its mean power and its energy at the end; null if none of the awards follows the signal.</returns>
    public (Kilowatts BatteryKw, KilowattHours StoredKwh)? Run(
        int interval,
        KilowattHours storedKwh,
        Kilowatts setPointKw,
        ImmutableArray<HeldAward>? awards
    )
    {
        var held = Obligation.Of(_called, awards);
        if (held == default)
            return null;
        var (start, tick) = (day.Interval(interval).Start.ToUnixTimeSeconds(), signal.TickSeconds);
        var (hours, baseKw, kwh) = (tick / 3600.0, setPointKw.ToDouble(), _battery.Retention * storedKwh.ToDouble());
        double CallKw(long time) => signal.At(time) is var u && u > 0 ? -u * held.UpKw : -u * held.DownKw;

        // Before its first tick, a signal that is not repeated has no value.
        var lastKw = CallKw(signal.Has(start - tick) ? start - tick : start);
        var (netKwh, outKwh, sum) = (0.0, 0.0, default(Following));
        for (var time = start; time < start + (day.RealTimeMinutes * 60); time += tick)
        {
            var callKw = CallKw(time);
            var kw = Math.Clamp(
                baseKw + callKw,
                -Math.Min(_battery.PowerKw, kwh * _battery.DischargeEfficiency / hours),
                Math.Min(_battery.ChargePowerKw, (_battery.CapacityKwh - kwh) / _battery.ChargeEfficiency / hours)
            );
            kwh += kw * hours * (kw > 0 ? _battery.ChargeEfficiency : 1 / _battery.DischargeEfficiency);
            kwh = Math.Clamp(kwh, 0, _battery.CapacityKwh);
            (netKwh, outKwh) = (netKwh + (kw * hours), outKwh - (Math.Min(0, kw) * hours));

            var errorKw = kw - (baseKw + callKw);
            Calls Of(double awardKw, double calledKw, double missedKw) =>
                new(awardKw * hours, Math.Max(0, calledKw) * hours, Math.Max(0, Math.Min(calledKw, missedKw)) * hours);
            sum += new Following(
                Of(held.UpKw, -callKw, errorKw),
                Of(held.DownKw, callKw, -errorKw),
                Math.Abs(callKw - lastKw),
                Math.Abs(errorKw) * hours
            );
            lastKw = callKw;
        }

        Hours[day.HourOf(interval)] += sum;
        DischargeKw[interval] = Kilowatts.Round(outKwh / _battery.StepHours);
        return (Kilowatts.Round(netKwh / _battery.StepHours), KilowattHours.Round(kwh));
    }
}
