namespace Kilobid.Gateway.Decisions;

/// <summary>
/// What has been published for one pricing point and day, so that each price goes out once for all its sites.
/// </summary>
internal sealed record PriceFeed : IStreamState<PriceFeed>
{
    public bool HasDayAhead => Cleared is not null;

    private DayAheadPricesPublished? Cleared { get; init; }
    private bool HasMissed { get; init; }
    private Slots<(UsdPerMwh Price, Firmness Status)> DayAhead { get; init; }
    private Slots<(UsdPerMwh Price, Firmness Status)> RealTime { get; init; }
    private (int DayAhead, int RealTime) History { get; init; } = (-1, -1);

    public bool HasRealTime(int interval) => RealTime[interval] is not null;

    public UsdPerMwh? RealTimePrice(int interval) => interval < 0 ? null : RealTime[interval]?.Price;

    public bool IsComplete(MarketDay day) => HasDayAhead && RealTime.HasFirst(day.Intervals);

    /// <summary>
    /// A replay's last day stores the next day's prices. When one carries on they are sent again, as first stored, for a
    /// service that was not listening then.
    /// </summary>
    public Decision Decide(DayAheadPricesPublished prices) =>
        Cleared is null ? new([prices], [prices]) : new([], [Cleared]);

    public Decision Decide(DayAheadPricesMissed missed) => Decision.AnnounceIf(!HasDayAhead && !HasMissed, missed);

    public Decision Decide(RealTimePricePublished price) =>
        Decision.AnnounceIf(!HasRealTime(price.Interval.Index), price);

    public Decision Decide(PriceHistoryLoaded history) =>
        Decision.AnnounceIf(
            history.DayAheadUsdPerMwh.Length > History.DayAhead || history.RealTimeUsdPerMwh.Length > History.RealTime,
            history
        );

    /// <summary>A feed says the same many times. Only what is new, firmer or changed goes on.</summary>
    public Decision Decide(PricesReported report)
    {
        var (calendar, date, market, prices, status, source, now) = report;
        var (day, point, isDayAhead) = (calendar.Day(date), calendar.PricingPoint, market == PriceMarket.DayAhead);
        var (known, count) = isDayAhead ? (DayAhead, day.Hours) : (RealTime, day.Intervals);
        if (
            prices.Any(one => one.Index < 0 || one.Index >= count)
            || prices.DistinctBy(one => one.Index).Count() < prices.Length
        )
        {
            throw new InputException($"{date.Text()} has {count} such prices. Give each at most once, counted from 0.");
        }

        if (isDayAhead && !HasDayAhead)
        {
            return prices.Length == count
                ? Decide(
                    new DayAheadPricesPublished(
                        point,
                        date,
                        [.. prices.OrderBy(one => one.Index).Select(one => one.PriceUsdPerMwh)],
                        now
                    )
                    {
                        Status = status,
                    }
                )
                : Decision.Wait($"all {count} day-ahead prices of {date.Text()}");
        }
        IMessage[] fresh =
        [
            .. prices
                .Where(one => known[one.Index] is null)
                .Select(one => new RealTimePricePublished(point, day.Interval(one.Index), one.PriceUsdPerMwh, now)
                {
                    Status = status,
                }),
        ];
        ImmutableArray<RevisedPrice> revised =
        [
            .. prices.Where(one =>
                known[one.Index] is { } old && old.Status <= status && old != (one.PriceUsdPerMwh, status)
            ),
        ];
        return new Decision([.. fresh], [.. fresh])
            + Decision.AnnounceIf(
                !revised.IsEmpty,
                new PricesRevised(point, date, market, revised, status, source, now)
            );
    }

    public PriceFeed Fold(object fact) =>
        fact switch
        {
            DayAheadPricesPublished prices => this with
            {
                Cleared = prices,
                DayAhead = DayAhead.With(0, [.. prices.PricesUsdPerMwh.Select(price => (price, prices.Status))]),
            },
            DayAheadPricesMissed => this with { HasMissed = true },
            RealTimePricePublished price => this with
            {
                RealTime = RealTime.With(price.Interval.Index, (price.PriceUsdPerMwh, price.Status)),
            },
            PricesRevised { Market: PriceMarket.DayAhead } revised => this with { DayAhead = With(DayAhead, revised) },
            PricesRevised revised => this with { RealTime = With(RealTime, revised) },
            PriceHistoryLoaded history => this with
            {
                History = (
                    Math.Max(History.DayAhead, history.DayAheadUsdPerMwh.Length),
                    Math.Max(History.RealTime, history.RealTimeUsdPerMwh.Length)
                ),
            },
            _ => this,
        };

    private static Slots<(UsdPerMwh, Firmness)> With(Slots<(UsdPerMwh, Firmness)> known, PricesRevised revised) =>
        revised.Prices.Aggregate(known, (slots, one) => slots.With(one.Index, (one.PriceUsdPerMwh, revised.Status)));
}
