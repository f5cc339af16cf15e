namespace Kilobid.Markets;

/// <summary>What the day adds to its month's bill under the utility's tariff.</summary>
internal sealed class TariffCharge : ICharge
{
    public string Name => ChargeLine.Tariff;

    public bool AppliesTo(TradedDay day) => day.Tariff is not null;

    public decimal? UsdPerHour(TradedDay day, int interval) => day.Tariff?.UsdPerHour(interval);
}
