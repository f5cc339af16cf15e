using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IPriceEvent>;

namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// The prices of one pricing point and day, as far as they have come. Corrections are kept apart.
/// </summary>
internal sealed record PriceDay : IStreamState<PriceDay, IPriceEvent>
{
    private double[] DayAhead { get; init; } = [];

    private bool DayAheadMissed { get; init; }

    private bool HasHistory { get; init; }

    private Slots<double> RealTime { get; init; }

    public Decision Decide(DayAheadPricesPublished prices) => Decision.RecordIf(DayAhead.Length == 0, prices);

    public Decision Decide(DayAheadPricesMissed missed) => Decision.RecordIf(!DayAheadMissed, missed);

    public Decision Decide(RealTimePricePublished price) =>
        Decision.RecordIf(RealTime[price.Interval.Index] is null, price);

    public Decision Decide(PriceHistoryLoaded history) =>
        Decision.RecordIf(
            (!HasHistory && DayAhead.Length == 0)
                || history.DayAheadUsdPerMwh.Length > DayAhead.Length
                || !RealTime.HasFirst(history.RealTimeUsdPerMwh.Length),
            history
        );

    public PriceDay Fold(IPriceEvent fact) =>
        fact switch
        {
            DayAheadPricesPublished prices => this with { DayAhead = Doubles(prices.PricesUsdPerMwh) },
            DayAheadPricesMissed => this with { DayAheadMissed = true },
            RealTimePricePublished price => this with
            {
                RealTime = RealTime.With(price.Interval.Index, price.PriceUsdPerMwh.ToDouble()),
            },
            PriceHistoryLoaded history => this with
            {
                HasHistory = true,
                DayAhead = DayAhead.Length > 0 ? DayAhead : Doubles(history.DayAheadUsdPerMwh),
                RealTime = RealTime.With(
                    0,
                    [.. history.RealTimeUsdPerMwh.Select((price, i) => RealTime[i] ?? price.ToDouble())]
                ),
            },
            _ => throw StreamState.Foreign(fact),
        };

    /// <summary>Null until it has every price.</summary>
    public PricesSummarized? Summary(PricingPoint point) =>
        DayAhead.Length * 60 / point.RealTimeMinutes is > 0 and var intervals && RealTime.HasFirst(intervals)
            ? new(DayAhead, RealTime.ToArray(intervals, double.NaN))
            : null;

    public void CopyTo(PastDay day) =>
        (day.HasNoPrices, day.DayAheadPrices, day.DayAheadMissed, day.RealTimePrices) = (
            HasHistory && DayAhead.Length == 0,
            DayAhead,
            DayAheadMissed,
            RealTime.Count == 0 ? [] : RealTime.ToArray(day.Day.Intervals, double.NaN)
        );

    private static double[] Doubles(ImmutableArray<UsdPerMwh> prices) => [.. prices.Select(price => price.ToDouble())];
}
