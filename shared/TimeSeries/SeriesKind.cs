namespace Kilobid.TimeSeries;

/// <summary>What a series measures, and the values that are believable for it.</summary>
/// <param name="Key">Its key under <c>data</c> in a site file.</param>
/// <param name="Column">The header of its value column, which names the unit.</param>
internal sealed record SeriesKind(string Key, string Name, string Column, double Least, double Most)
{
    public static readonly SeriesKind DayAheadPrice = new("dayAheadPrice", "day-ahead price", "usd_per_mwh", -1e6, 1e6);
    public static readonly SeriesKind RealTimePrice = new("realTimePrice", "real-time price", "usd_per_mwh", -1e6, 1e6);
    public static readonly SeriesKind Load = new("load", "load", "kw", -1e9, 1e9);
    public static readonly SeriesKind Irradiance = new("irradiance", "irradiance", "w_per_m2", 0, 2000);
    public static readonly SeriesKind WindSpeed = new("windSpeed", "wind speed", "m_per_s", 0, 150);

    public static readonly ImmutableArray<SeriesKind> All = [DayAheadPrice, RealTimePrice, Load, Irradiance, WindSpeed];
}
