namespace Kilobid.Optimization;

/// <summary>A grid connection as limits on the signed power at the meter.</summary>
public readonly struct GridLimits(GridConnection? grid)
{
    private readonly double _leastKw = -grid?.ExportLimitKw?.ToDouble() ?? double.NegativeInfinity;
    private readonly double _mostKw = grid?.ImportLimitKw?.ToDouble() ?? double.PositiveInfinity;

    public bool Exist { get; } = grid is { ImportLimitKw: not null } or { ExportLimitKw: not null };

    // The battery must still not export beyond the limit, but need not charge to keep it.
    private bool Curtails { get; init; }

    /// <summary>For the battery of a site, whose generation may be curtailed to keep the export limit.</summary>
    public static GridLimits ForBattery(Site site) => new(site.Grid) { Curtails = site.Curtails };

    /// <summary>The battery power that keeps both ends of the forecast's error band inside the limits.</summary>
    /// <remarks>If the band is wider than the connection nothing does, and the band is centred on it.</remarks>
    public PowerRange Room(double netLoadKw, PowerRange band)
    {
        var (least, most) = (_leastKw - netLoadKw - band.LeastKw, _mostKw - netLoadKw - band.MostKw);
        least = Curtails ? Math.Min(Math.Min(0, most), least) : least;
        return least <= most ? new(least, most) : new((least + most) / 2, (least + most) / 2);
    }

    /// <summary>Whether an idle battery would leave generation to be curtailed, at the low end of the band.</summary>
    public bool MustCurtail(double netLoadKw, PowerRange band) => Curtails && netLoadKw + band.LeastKw < _leastKw;

    /// <summary>How far the worse end of the band lies beyond its limit.</summary>
    public double Shortfall(double meterKw, PowerRange band = default)
    {
        // Set-points are cut to whole watts, which alone is no shortfall.
        const double roundingKw = 0.002;
        var beyond = Math.Max(meterKw + band.MostKw - _mostKw, Curtails ? 0 : _leastKw - meterKw - band.LeastKw);
        return beyond > roundingKw ? beyond : 0;
    }

    public double Clamp(double meterKw) => Math.Clamp(meterKw, _leastKw, _mostKw);
}
