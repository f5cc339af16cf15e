namespace Kilobid.Markets;

/// <summary>Day-ahead price × cleared quantity.</summary>
internal sealed class DayAheadEnergy : ICharge
{
    public string Name => ChargeLine.DayAhead;

    public decimal? UsdPerHour(TradedDay day, int interval) =>
        day.At(interval) is { DayAheadPrice: { } price, ClearedKw: { } cleared } ? price.UsdPerHour(cleared) : null;
}
