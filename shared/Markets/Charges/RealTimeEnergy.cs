namespace Kilobid.Markets;

/// <summary>Real-time price × (metered − cleared).</summary>
internal sealed class RealTimeEnergy : ICharge
{
    public string Name => ChargeLine.RealTime;

    public decimal? UsdPerHour(TradedDay day, int interval) =>
        day.At(interval) is { RealTimePrice: { } price, MeteredKw: { } metered, ClearedKw: { } cleared }
            ? price.UsdPerHour(metered - cleared)
            : null;
}
