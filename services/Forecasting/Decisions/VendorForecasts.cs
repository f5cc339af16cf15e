namespace Kilobid.Forecasting.Decisions;

internal static class VendorForecasts
{
    /// <summary>The last that was issued, and was here, when bidding opened. One that is later is on record and unused.</summary>
    public static VendorForecastReceived? InTime(
        this IEnumerable<VendorForecastReceived> forecasts,
        Market market,
        LocalDate day
    ) =>
        forecasts
            .Where(one =>
                one.Day == day
                && Instant.Max(one.IssuedAt, one.KnownAt) <= market.BiddingOpens(day)
                && one.Hours.Length == market.Day(day).Hours
            )
            .MaxBy(one => (one.IssuedAt, one.KnownAt));

    /// <summary>Ours, with what a vendor gives in its place.</summary>
    /// <param name="ours">Null if there is too little history, which is no matter if the vendor gives everything.</param>
    public static DayAheadForecastIssued? Over(
        this VendorForecastReceived? vendor,
        DayAheadForecastIssued? ours,
        Site site,
        ForecastAlgorithms? algorithms = null
    )
    {
        if (vendor is null)
            return ours;
        var hours = vendor.Hours.Select((given, h) => Over(given, ours?.Hours[h], site)).ToArray();
        return hours.Contains(null)
            ? null
            : new(
                site.Name,
                vendor.Day,
                [.. hours.OfType<HourForecast>()],
                ours?.Fallback,
                ours?.Algorithm ?? (algorithms ?? ForecastAlgorithms.Latest).Persistence.Name,
                site.Market.BiddingOpens(vendor.Day)
            )
            {
                Vendor = vendor.Vendor,
                IncompleteDays = ours?.IncompleteDays ?? 0,
            };
    }

    // Null if something is in neither.
    private static HourForecast? Over(VendorHour given, HourForecast? own, Site site)
    {
        var keepsNetLoad = given.NetLoadKw is null || given.NetLoadError is null;
        var keepsPrices = given is { DayAheadUsdPerMwh: null, RealTimeUsdPerMwh: null };
        var (netLoad, error) =
            !site.HasNetLoad ? (default(Kilowatts), default(ForecastError))
            : keepsNetLoad ? (own?.NetLoadKw, own?.NetLoadError)
            : (given.NetLoadKw, given.NetLoadError);
        var dayAhead = given.DayAheadUsdPerMwh ?? own?.DayAheadUsdPerMwh;
        var realTime = given.RealTimeUsdPerMwh ?? own?.RealTimeUsdPerMwh;
        if (netLoad is null || error is null || dayAhead is null || realTime is null)
            return null;
        return new(netLoad.Value, error.Value, dayAhead.Value, realTime.Value)
        {
            NetLoadErrorQuantilesKw = keepsNetLoad ? own?.NetLoadErrorQuantilesKw : null,
            SpreadUsdPerMwh = keepsPrices ? own?.SpreadUsdPerMwh : null,
            MeanDayAheadUsdPerMwh = given.DayAheadUsdPerMwh is null ? own?.MeanDayAheadUsdPerMwh : null,
            Products = own?.Products,
        };
    }
}
