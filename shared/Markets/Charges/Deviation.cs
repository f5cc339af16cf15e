namespace Kilobid.Markets;

/// <summary>The deviation rate × |mean metered − cleared| of the settlement period.</summary>
internal sealed class Deviation : ICharge
{
    public string Name => ChargeLine.Deviation;

    public bool AppliesTo(TradedDay day) => day.Market.DeviationUsdPerMwh.Value > 0;

    public decimal? UsdPerHour(TradedDay day, int interval) =>
        day.PeriodAt(interval) is { MeteredKw: { } metered, ClearedKw: { } cleared }
            ? Math.Abs(day.Market.DeviationUsdPerMwh.UsdPerHour(metered - cleared))
            : null;
}
