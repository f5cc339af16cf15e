namespace Kilobid.Bidding.Decisions;

/// <summary>The bid that follows stands on an earlier day's forecast, because its own was late.</summary>
[WireName("forecast-borrowed.v1")]
internal sealed record ForecastBorrowed(LocalDate From) : IBiddingEvent;
