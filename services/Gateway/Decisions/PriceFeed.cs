namespace Kilobid.Gateway.Decisions;

/// <summary>
/// What has been published for one pricing point and day, so that each price goes out once for all its sites.
/// </summary>
internal sealed record PriceFeed : IStreamState<PriceFeed>
{
    private bool HasDayAhead { get; init; }

    private bool HasMissed { get; init; }

    private Slots<bool> RealTime { get; init; }

    private (int DayAhead, int RealTime) History { get; init; }

    public bool IsComplete(MarketDay day) => HasDayAhead && RealTime.HasFirst(day.Intervals);

    public Decision Decide(DayAheadPricesPublished prices) => Decision.AnnounceIf(!HasDayAhead, prices);

    public Decision Decide(DayAheadPricesMissed missed) => Decision.AnnounceIf(!HasDayAhead && !HasMissed, missed);

    public Decision Decide(RealTimePricePublished price) =>
        Decision.AnnounceIf(RealTime[price.Interval.Index] is null, price);

    public Decision Decide(PriceHistoryLoaded history) =>
        Decision.AnnounceIf(
            history.DayAheadUsdPerMwh.Length > History.DayAhead || history.RealTimeUsdPerMwh.Length > History.RealTime,
            history
        );

    public PriceFeed Fold(object fact) =>
        fact switch
        {
            DayAheadPricesPublished => this with { HasDayAhead = true },
            DayAheadPricesMissed => this with { HasMissed = true },
            RealTimePricePublished price => this with { RealTime = RealTime.With(price.Interval.Index, true) },
            PriceHistoryLoaded history => this with
            {
                History = (
                    Math.Max(History.DayAhead, history.DayAheadUsdPerMwh.Length),
                    Math.Max(History.RealTime, history.RealTimeUsdPerMwh.Length)
                ),
            },
            _ => this,
        };
}
