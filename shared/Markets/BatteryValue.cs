namespace Kilobid.Markets;

/// <summary>What a site would pay with its battery idle and the same bid, less what it pays, less wear.</summary>
public sealed class BatteryValue(Site site)
{
    private decimal _earnedUsdPerHour;
    private Kilowatts _dischargedKw;

    /// <summary>−Σ real-time price × battery power × τ, in whole cents.</summary>
    public Usd EarningsUsd => site.Market.OverAnInterval(_earnedUsdPerHour).ToCents();

    /// <summary>Σ cost of wear × discharge × τ, in whole cents.</summary>
    public Usd WearUsd =>
        site.Market.OverAnInterval(site.Battery?.WearUsdPerMwh.UsdPerHour(_dischargedKw) ?? 0).ToCents();

    public Usd ValueUsd => EarningsUsd - WearUsd;

    /// <summary>Counts one more interval.</summary>
    public void Add(UsdPerMwh realTimePrice, Kilowatts batteryKw)
    {
        if (batteryKw.Value != 0)
            _earnedUsdPerHour -= realTimePrice.UsdPerHour(batteryKw);
        if (batteryKw.Value < 0)
            _dischargedKw -= batteryKw;
    }
}
