using Kilobid.Markets;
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

    /// <summary>What is left of the awards on top of an allowed set-point: none under a hold or a stop.</summary>
    public static ImmutableArray<HeldAward>? Allowed(
        this OperatorControl control,
        ImmutableArray<HeldAward>? awards,
        Site site,
        Kilowatts kw
    ) =>
        awards is null || control.SetPointKw?.Value == 0
            ? null
            : awards.Within(site, Rated(site.Limited(control.BatteryLimitKw), kw));

    /// <summary>The headroom that a battery's ratings alone leave around a set-point.</summary>
    public static Headroom Rated(Site site, Kilowatts kw) =>
        Ancillary.HeadroomOf(site with { Grid = null }, kw, default, default, default) with
        {
            UpKwh = new(Kilowatts.Most),
            DownKwh = new(Kilowatts.Most),
        };

    public static Kilowatts WithinGrid(Kilowatts kw, Site site, DeviceReading last)
    {
        var room = new GridLimits(site.Grid).Room(last.Power.NetLoadKw.ToDouble(), default);
        var within = Math.Clamp(kw.ToDouble(), Math.Min(0, room.LeastKw), Math.Max(0, room.MostKw));
        return within == kw.ToDouble() ? kw : Kilowatts.TowardIdle(within);
    }
}
