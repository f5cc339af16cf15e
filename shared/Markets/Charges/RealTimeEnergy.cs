namespace Kilobid.Markets;

/// <summary>
/// The settlement period's mean real-time price × (metered − cleared). Over the period's intervals that adds up to
/// its mean price × (mean metered − cleared).
/// </summary>
internal sealed class RealTimeEnergy : ICharge
{
    public string Name => ChargeLine.RealTime;

    public decimal? UsdPerHour(TradedDay day, int interval) =>
        day.PeriodAt(interval) is { RealTimePrice: { } price, MeteredKw: { } metered, ClearedKw: { } cleared }
            ? price.UsdPerHour(
                (day.Market.IntervalsPerSettlement == 1 ? metered : day.At(interval).MeteredKw!.Value) - cleared
            )
            : null;
}
