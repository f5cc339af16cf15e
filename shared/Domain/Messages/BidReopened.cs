namespace Kilobid.Domain;

/// <summary>A live day's bid is to be forecast and planned again, because history has come or an operator asks.</summary>
/// <param name="Number">From 1. It becomes the forecast's revision.</param>
/// <param name="BatteryLimitKw">With the basis, in place of the one that the day opened with.</param>
/// <param name="IsOverdue">The forecast cannot wait for history that is missing.</param>
[WireName("live.bid-reopened.v1")]
public sealed record BidReopened(
    string Site,
    LocalDate Day,
    int Number,
    ForecastBasis Basis,
    Kilowatts? BatteryLimitKw,
    bool IsOverdue,
    Instant KnownAt
) : IDayMessage, IBidEvent, IForecastingEvent, IBiddingEvent;
