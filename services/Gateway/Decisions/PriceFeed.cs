using Kilobid.Markets;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IPriceEvent>;

namespace Kilobid.Gateway.Decisions;

/// <summary>
/// What has been published for one pricing point and day, so that each price goes out once for all its sites.
/// </summary>
internal sealed record PriceFeed : IStreamState<PriceFeed, IPriceEvent>
{
    public bool HasDayAhead => Cleared is not null;

    private DayAheadPricesPublished? Cleared { get; init; }
    private bool HasMissed { get; init; }
    private StandingFigures Standing { get; init; }
    private (int DayAhead, int RealTime) History { get; init; } = (-1, -1);

    public bool HasRealTime(int interval) => Standing.RealTime[interval] is not null;

    public UsdPerMwh? RealTimePrice(int interval) => Standing.RealTime.Price(interval);

    /// <summary>Only energy has prices.</summary>
    public UsdPerMwh? DayAheadPrice(string? product, int hour) => product is null ? Standing.DayAhead.Price(hour) : null;

    public bool IsComplete(MarketDay day) => HasDayAhead && Standing.RealTime.HasFirst(day.Intervals);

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
        var (known, count) = isDayAhead ? (Standing.DayAhead, day.Hours) : (Standing.RealTime, day.Intervals);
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
        RealTimePricePublished[] fresh =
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
                known[one.Index] is { } old
                && (old.Value, old.Status) != (one.PriceUsdPerMwh.Value, status)
                && new Figure(one.PriceUsdPerMwh.Value, status, now, source).Outranks(old)
            ),
        ];
        return new Decision([.. fresh], [.. fresh])
            + Decision.AnnounceIf(
                !revised.IsEmpty,
                new PricesRevised(point, date, market, revised, status, source, now)
            );
    }

    public PriceFeed Fold(IPriceEvent fact) =>
        fact switch
        {
            DayAheadPricesPublished prices => this with { Cleared = prices, Standing = Standing.With(prices) },
            DayAheadPricesMissed => this with { HasMissed = true },
            RealTimePricePublished or PricesRevised => this with { Standing = Standing.With(fact) },
            PriceHistoryLoaded history => this with
            {
                History = (
                    Math.Max(History.DayAhead, history.DayAheadUsdPerMwh.Length),
                    Math.Max(History.RealTime, history.RealTimeUsdPerMwh.Length)
                ),
            },
            _ => throw StreamState.Foreign(fact),
        };
}
