namespace Kilobid.Optimization;

/// <summary>A grid connection as limits on the signed power at the meter.</summary>
public readonly struct GridLimits(GridConnection? grid)
{
    private readonly double _leastKw = -grid?.ExportLimitKw?.ToDouble() ?? double.NegativeInfinity;
    private readonly double _mostKw = grid?.ImportLimitKw?.ToDouble() ?? double.PositiveInfinity;

    public bool Exist { get; } = grid is { ImportLimitKw: not null } or { ExportLimitKw: not null };

    /// <summary>What the battery alone must keep: curtailment keeps the export limit.</summary>
    public static GridLimits ForBattery(Site site) =>
        new(site is { Curtails: true, Grid: { } grid } ? grid with { ExportLimitKw = null } : site.Grid);

    /// <summary>The battery power that keeps both ends of the forecast's error band inside the limits.</summary>
    /// <remarks>If the band is wider than the connection nothing does, and the band is centred on it.</remarks>
    public PowerRange Room(double netLoadKw, PowerRange band)
    {
        var (least, most) = (_leastKw - netLoadKw - band.LeastKw, _mostKw - netLoadKw - band.MostKw);
        return least <= most ? new(least, most) : new((least + most) / 2, (least + most) / 2);
    }

    /// <summary>How far the worse end of the band lies beyond its limit.</summary>
    public double Shortfall(double meterKw, PowerRange band = default)
    {
        // Set-points are cut to whole watts, which alone is no shortfall.
        const double roundingKw = 0.002;
        var beyond = Math.Max(meterKw + band.MostKw - _mostKw, _leastKw - meterKw - band.LeastKw);
        return beyond > roundingKw ? beyond : 0;
    }

    public double Clamp(double meterKw) => Math.Clamp(meterKw, _leastKw, _mostKw);
}
