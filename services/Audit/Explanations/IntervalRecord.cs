using Kilobid.Audit.Replays;
using Kilobid.Bidding;
using Kilobid.Dispatch;
using Kilobid.Dispatch.Decisions;
using Kilobid.Forecasting;
using Kilobid.Forecasting.Decisions;
using Kilobid.Gateway;
using Kilobid.Gateway.Decisions;
using Kilobid.Optimization;
using Kilobid.Settlement;

namespace Kilobid.Audit.Explanations;

/// <summary>Every stream that bears on one interval of a site.</summary>
/// <param name="PricesSeen">Forecasting's prices of the day before, the day and the next, and the corrections that it had.</param>
/// <param name="Operated">The live site's own stream, with the operator's actions.</param>
/// <param name="Model">Dispatch's copy of the week's price model, if there is one.</param>
/// <param name="PricesSettled">Settlement's prices of the day.</param>
internal sealed record IntervalRecord(
    Cited Opening,
    MarketInterval Interval,
    RecordedStream Gateway,
    RecordedStream Forecasting,
    RecordedStream Bidding,
    RecordedStream Dispatch,
    RecordedStream Account,
    Cited[] PricesSeen,
    RecordedStream PricesSettled,
    RecordedStream Operated,
    RecordedStream Readings,
    RecordedStream Model,
    DayPrices? Prices
)
{
    public Site Site => ((MarketDayOpened)Opening.Fact).Site;
    public MarketDay Day => Site.Market.Day(Interval.Day);

    public int Hour => Day.HourOf(Interval.Index);

    /// <summary>The time of day in the market.</summary>
    public string Clock(Instant at) => $"{at.InZone(Site.Market.TimeZone):HH:mm}";

    /// <summary>What Dispatch knew as it made a set-point.</summary>
    public DispatchDay Before(SetPointDecided decided) =>
        new DispatchDay().FoldAll(Dispatch.Facts.TakeWhile(fact => !ReferenceEquals(fact, decided)));

    /// <summary>In the version that made a set-point, and with what Dispatch knew by then.</summary>
    public Dispatcher DispatcherOf(SetPointDecided decided, TelemetryNoted telemetry) =>
        Before(decided).DispatcherFor(telemetry, DispatchAlgorithms.Latest.As(decided.Algorithm));

    /// <summary>
    /// A set-point made again, with what stood behind it. Null if it had no forecast, or its prices are not on record.
    /// </summary>
    public SetPointChoice? ChoiceOf(SetPointDecided decided, TelemetryNoted telemetry)
    {
        var view =
            decided.State is { } state && Prices?.Basis(Site.Market, Day, decided.Interval, state.Ahead) is { } basis
                ? new PriceView(basis, state, WorthTables.Shared)
                : (PriceView?)null;
        return decided.Failure is not null || (view is null && decided.PriceUsdPerMwh.IsEmpty)
            ? null
            : DispatcherOf(decided, telemetry).Choose(
                decided.Interval,
                telemetry.StoredKwh.ToDouble(),
                decided.NetLoadKw.Unpack(),
                decided.PriceUsdPerMwh.Unpack(),
                Planners.For(Solver.Exact),
                view,
                Before(decided).Meter.MeasuredAt(telemetry)
            );
    }

    /// <summary>The real-time price of an interval as Forecasting had it.</summary>
    public (Cited? Cited, UsdPerMwh? Price) PriceSeen(MarketInterval interval) =>
        PricesSeen
            .OrderByDescending(one => (one.Fact as PricesCorrected)?.Number ?? 0)
            .Select(one =>
                (
                    Cited: (Cited?)one,
                    Price: one.Fact switch
                    {
                        RealTimePricePublished price when price.Interval == interval => price.PriceUsdPerMwh,
                        PriceHistoryLoaded history
                            when history.Day == interval.Day && history.RealTimeUsdPerMwh.Length > interval.Index =>
                            history.RealTimeUsdPerMwh[interval.Index],
                        PricesCorrected { Market: PriceMarket.RealTime } corrected when corrected.Day == interval.Day =>
                            corrected.Prices.Where(price => price.Index == interval.Index)
                                .Select(price => (UsdPerMwh?)price.PriceUsdPerMwh)
                                .FirstOrDefault(),
                        _ => (UsdPerMwh?)null,
                    }
                )
            )
            .FirstOrDefault(one => one.Price is not null);

    /// <summary>Null if the site's day was never opened.</summary>
    public static async Task<IntervalRecord?> FindAsync(Replay replay, string site, Instant at)
    {
        // Which day it is depends on the market's zone, which only the day's opening tells.
        foreach (var date in new DateInterval(at.InUtc().Date.PlusDays(-1), at.InUtc().Date.PlusDays(1)))
        {
            var id = StreamId.Of(site, date);
            var dispatch = await replay.ReadAsync(DispatchService.Definition, id);
            if (
                dispatch.Of<MarketDayOpened>().FirstOrDefault()
                    is not { Fact: MarketDayOpened { Site.Market: var market } } opening
                || market.IntervalAt(at).Day != date
            )
            {
                continue;
            }

            var (interval, seen) = (market.IntervalAt(at), new List<Cited>());
            var forecasting = await replay.ReadAsync(ForecastingService.Definition, id);
            var forecastHad = CorrectionsBefore(forecasting, fact =>
                (fact as ForecastMade)?.Interval == interval.Index
            );
            foreach (var day in new DateInterval(date.PlusDays(-1), date.PlusDays(1)))
            {
                var prices = StreamId.Of(market.PricingPoint, day);
                var corrections = await replay.ReadAsync(
                    ForecastingService.Definition,
                    CorrectionsRead.StreamOf(prices)
                );
                seen.AddRange((await replay.ReadAsync(ForecastingService.Definition, prices)).Events);
                seen.AddRange(corrections.Events.Where(one => one.Version <= forecastHad.EventsOf(one.Stream)));
            }

            var dispatchHad = CorrectionsBefore(dispatch, fact =>
                (fact as SetPointDecided)?.Interval == interval.Index
            );
            return new(
                opening,
                interval,
                await replay.ReadAsync(GatewayService.Definition, id),
                forecasting,
                await replay.ReadAsync(BiddingService.Definition, id),
                dispatch,
                await replay.ReadAsync(SettlementService.Definition, id),
                [.. seen],
                await replay.ReadAsync(SettlementService.Definition, StreamId.Of(market.PricingPoint, date)),
                await replay.ReadAsync(GatewayService.Definition, LiveSite.StreamOf(site)),
                await replay.ReadAsync(GatewayService.Definition, ReadingHour.StreamOf(site, interval.Start)),
                await replay.ReadAsync(DispatchService.Definition, PriceModel.StreamOf((MarketDayOpened)opening.Fact)),
                await dispatch
                    .State<DispatchDay>()
                    .PricesAsync(replay.StreamsOf(DispatchService.Definition, dispatchHad.EventsOf))
            );
        }
        return null;
    }

    private static CorrectionsRead CorrectionsBefore(RecordedStream stream, Func<object, bool> isDecision) =>
        stream.Facts.TakeWhile(fact => !isDecision(fact))
            .OfType<CorrectionsRead>()
            .Aggregate(CorrectionsRead.None, (all, read) => all.With(read));
}
