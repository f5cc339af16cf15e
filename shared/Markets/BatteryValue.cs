namespace Kilobid.Markets;

/// <summary>What a site would pay with its battery idle and the same bid, less what it pays, less wear.</summary>
/// <remarks>
/// It counts real-time energy, ancillary pay and the tariff. Day-ahead energy and deviation belong to the bid.
/// </remarks>
public sealed class BatteryValue(Site site)
{
    private decimal _earnedUsdPerHour;
    private Kilowatts _dischargedKw;

    /// <summary>−Σ real-time price × what the battery added to the meter × τ, in whole cents.</summary>
    public Usd EarningsUsd => site.Market.OverAnInterval(_earnedUsdPerHour).ToCents();

    /// <summary>What it took off the tariff's bill.</summary>
    public Usd TariffUsd { get; private set; }

    /// <summary>What it was paid for regulation and reserves.</summary>
    public Usd AncillaryUsd { get; private set; }

    /// <summary>Σ cost of wear × discharge × τ, in whole cents.</summary>
    public Usd WearUsd =>
        site.Market.OverAnInterval(site.Battery?.WearUsdPerMwh.UsdPerHour(_dischargedKw) ?? 0).ToCents();

    public Usd ValueUsd => EarningsUsd + AncillaryUsd + TariffUsd - WearUsd;

    public KilowattHours DischargedKwh => new(_dischargedKw.Value / site.Market.IntervalsPerHour);

    /// <summary>Counts one more interval.</summary>
    /// <param name="realTimePrice">The mean over the interval's settlement period.</param>
    /// <param name="sparedKw">How much more would have been curtailed with the battery idle.</param>
    /// <param name="dischargeKw">Its mean discharge, if it may also have charged within the interval.</param>
    public void Add(
        UsdPerMwh realTimePrice,
        Kilowatts batteryKw,
        Kilowatts sparedKw = default,
        Kilowatts? dischargeKw = null
    )
    {
        if (batteryKw != sparedKw)
            _earnedUsdPerHour -= realTimePrice.UsdPerHour(batteryKw - sparedKw);
        if (dischargeKw is { } kw)
            _dischargedKw += kw;
        else if (batteryKw.Value < 0)
            _dischargedKw -= batteryKw;
    }

    /// <summary>Counts one more day of ancillary pay and of the tariff.</summary>
    public void Add(DayStatement day)
    {
        AncillaryUsd -= day[ChargeLine.Ancillary];
        Add(day.Tariff);
    }

    /// <summary>Counts one more day of the tariff, if there is one.</summary>
    public void Add(TariffDay? day)
    {
        if (day?.WithoutBattery is { } idle)
            TariffUsd += idle.Charges.TotalUsd - day.Charges.TotalUsd;
    }
}
