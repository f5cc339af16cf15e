using Kilobid.Forecasting;
using Kilobid.Forecasting.Decisions;

namespace Kilobid.Audit.Replays;

/// <summary>
/// What a forecast may read follows from the calendar, and corrections are kept apart, so streams that have grown since
/// give the same forecast. Only one that went without something, or had corrections, records what it had.
/// </summary>
internal static class ForecastingAudit
{
    public static async Task RemakeAsync(string site, LocalDate day, Replay replay)
    {
        var stream = await replay.ReadAsync(ForecastingService.Definition, StreamId.Of(site, day));
        var state = stream.State<ForecastDay>();
        var market = state.Opened?.Site.Market
            ?? stream.Facts.OfType<SiteHistoryLoaded>().FirstOrDefault()?.Site.Market;
        foreach (
            var cited in (
                await replay.ReadAsync(ForecastingService.Definition, StoredSummary.StreamOf(site, day))
            ).Of<DaySummarized>()
        )
        {
            var summary = (DaySummarized)cited.Fact;
            replay.Compare("digest", cited, () =>
                market?.Day(day) is { } whole
                    ? DaySummarized.Of(whole, summary.ChangeMeanKw.Length, state.PowerOf(whole)) with
                    {
                        Steps = summary.Steps is null ? null : StepsSummary.Of(market, state.PowerOf(whole)),
                    }
                    : null
            );
        }


        var unanswered = new ForecastDay().FoldAll(stream.Facts.OfType<MarketDayOpened>());
        await PriceForecastAudit.RemakeAsync(unanswered, replay);
        HistoryRead? lastRead = null;
        Past? past = null;
        Func<object?> errors = () => null;
        var algorithms = replay.Algorithms.Forecasting;
        foreach (var cited in stream.Events)
        {
            if (cited.Fact is VendorForecastReceived or BidReopened or CorrectionsRead)
                (unanswered, past) = (unanswered.FoldAll([cited.Fact]), null);
            if (cited.Fact is BidReopened)
                await PriceForecastAudit.RemakeAsync(unanswered, replay);
            lastRead = cited.Fact as HistoryRead ?? lastRead;
            if (cited.Fact is DayAheadForecastIssued issued)
            {
                (var history, var then, lastRead) = (lastRead, unanswered, null);
                var streams = replay.StreamsOf(ForecastingService.Definition, id =>
                    then.Corrections.EventsOf(id) ?? history?.Streams.GetValueOrDefault(id)
                );
                var before = then.Opened is null
                    ? null
                    : await PastLoader.ForDayAheadAsync(then, history is not null, streams);

                // The errors come with the forecast, and name the version of persistence where it does not.
                var named =
                    $"{issued.Algorithm}+{stream.Facts.OfType<RealTimeErrorsEstimated>().FirstOrDefault()?.Algorithm}";
                var remade = new Lazy<ImmutableArray<IForecastingEvent>>(() =>
                {
                    before?.Algorithms = algorithms.As(named);
                    return before is null ? [] : then.DecideDayAhead(before, history is not null).Events;
                });
                replay.Compare("forecast", cited, () => remade.Value.OfType<DayAheadForecastIssued>().FirstOrDefault());
                errors = () => remade.Value.OfType<RealTimeErrorsEstimated>().FirstOrDefault();
            }

            if (cited.Fact is RealTimeErrorsEstimated estimated)
            {
                replay.Compare("forecast", cited, errors);
                unanswered = unanswered.Fold(estimated);
            }

            if (cited.Fact is not ForecastMade made)
                continue;
            if (state.Opened is not null)
            {
                var now = made.Uncleared is null
                    ? past ??= await LoadAsync(unanswered, [], replay)
                    : await LoadAsync(unanswered, made.Uncleared.Value, replay);

                // A live site's first model may come in the course of a day.
                now.HasPriceModel = made.State is not null;
                var interval = now[day].Day.Interval(made.Interval);
                var telemetry = new TelemetryReported(site, interval, default, default, made.Previous, default)
                {
                    WithoutPrice = made.WithoutPrice,
                };
                replay.Compare("forecast", cited, () =>
                {
                    now.Algorithms = algorithms with { Persistence = algorithms.Persistence.As(made.Algorithm) };
                    return unanswered.Decide(telemetry, now, made.Unpriced).Events.SingleOrDefault();
                });
            }
            else
            {
                replay.Compare("forecast", cited, () => null);
            }
        }
    }

    private static async Task<Past> LoadAsync(ForecastDay day, ImmutableArray<LocalDate> uncleared, Replay replay)
    {
        var (opened, streams) = (
            day.Opened!,
            replay.StreamsOf(ForecastingService.Definition, day.Corrections.EventsOf)
        );
        var past = await PastLoader.ForRealTimeAsync(opened, streams);
        foreach (var date in RealTimeForecaster.DaysRead(opened.Site, opened.Basis, opened.Day))
        {
            if (past[date].DayAheadMissed = uncleared.Contains(date))
                past[date].DayAheadPrices = [];
        }
        return past;
    }
}
