using Kilobid.Optimization;

namespace Kilobid.Gateway.Decisions;

/// <summary>What an operator's hand allows the battery. It is only ever brought toward idle.</summary>
internal static class Overrides
{
    /// <summary>With a manual set-point cut to what the grid limits leave beside the net load as last read.</summary>
    public static OperatorControl? WithinGrid(this OperatorControl? control, Site site, DeviceReading? last) =>
        control?.SetPointKw is { } asked && last is not null && WithinGrid(asked, site, last) is var kw && kw != asked
            ? control with { SetPointKw = kw, AskedKw = asked }
            : control;

    /// <summary>What is left of a running set-point under a hold, a stop or a limit.</summary>
    public static Kilowatts Allowed(this OperatorControl control, Kilowatts kw) =>
        control.SetPointKw?.Value == 0 ? default
        : control.BatteryLimitKw is { Value: var most } ? new(Math.Clamp(kw.Value, -most, most))
        : kw;

    public static Kilowatts WithinGrid(Kilowatts kw, Site site, DeviceReading last)
    {
        var room = new GridLimits(site.Grid).Room(last.Power.NetLoadKw.ToDouble(), default);
        var within = Math.Clamp(kw.ToDouble(), Math.Min(0, room.LeastKw), Math.Max(0, room.MostKw));
        return within == kw.ToDouble() ? kw : Kilowatts.TowardIdle(within);
    }
}
