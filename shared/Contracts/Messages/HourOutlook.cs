namespace Kilobid.Contracts;

/// <summary>What is expected of a location's prices in one hour of a delivery day, when bidding opens.</summary>
/// <param name="DayAheadUsdPerMwh">A median, as is the real-time price, which is that of the hour's mean.</param>
/// <param name="SpreadUsdPerMwh">
/// The mean of real-time less day-ahead price. Spikes put it above the difference of the two medians.
/// </param>
public sealed record HourOutlook(
    UsdPerMwh DayAheadUsdPerMwh,
    UsdPerMwh RealTimeUsdPerMwh,
    UsdPerMwh SpreadUsdPerMwh,
    Quantiles<UsdPerMwh> DayAheadQuantilesUsdPerMwh,
    Quantiles<UsdPerMwh> RealTimeQuantilesUsdPerMwh
);
