using Kilobid.Optimization;

namespace Kilobid.Gateway.Decisions;

/// <summary>
/// A battery that follows its set-point as far as physics allows. The energy limits are for Dispatch to keep.
/// </summary>
internal readonly struct SimulatedBattery(Site site)
{
    private readonly BatteryModel? _model = site.Battery is { } battery
        ? BatteryModel.ByInterval(battery, site.Market)
        : null;

    /// <summary>The energy at the start of a day: carried over if there is any, else the initial energy.</summary>
    public KilowattHours Start(KilowattHours? carriedKwh) =>
        site.Battery is { } battery
            ? new(Math.Min((carriedKwh ?? battery.InitialEnergyKwh).Value, battery.EnergyKwh.Value))
            : default;

    /// <returns>The power that it really ran at for one interval, and its energy at the end.</returns>
    public (Kilowatts BatteryKw, KilowattHours StoredKwh) Run(KilowattHours storedKwh, Kilowatts setPointKw)
    {
        if (_model is null)
            return default;
        var (stored, asked) = (storedKwh.ToDouble(), setPointKw.ToDouble());
        var possible = _model.Limit(asked, stored, 0, _model.CapacityKwh);
        var batteryKw = possible == asked ? setPointKw : Kilowatts.TowardIdle(possible);
        var after = _model.StoredAfter(stored, possible == asked ? asked : batteryKw.ToDouble());
        return (batteryKw, KilowattHours.Round(Math.Clamp(after, 0, _model.CapacityKwh)));
    }
}
