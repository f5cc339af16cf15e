using Kilobid.Forecasting;
using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Audit.Replays;

/// <summary>
/// What a forecast may read follows from the calendar, and the first value of each input stands, so streams that have
/// grown since give the same forecast. Only one that went without something records what it had.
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
            replay.Compare("digest", cited, () =>
                market?.Day(day) is { } whole
                    ? DaySummarized.Of(whole, ((DaySummarized)cited.Fact).ChangeMeanKw.Length, state.PowerOf(whole))
                    : null
            );
        }

        if (state.Opened is not null)
            await PriceForecastAudit.RemakeAsync(state.Opened, replay);

        var unanswered = state.Opened is { } opened ? new ForecastDay().Fold(opened) : new();
        var history = stream.Facts.OfType<HistoryRead>().FirstOrDefault();
        var (dayAhead, past) = (Decision.Nothing, (Past?)null);
        foreach (var cited in stream.Events)
        {
            if (cited.Fact is VendorForecastReceived)
                unanswered = unanswered.Fold(cited.Fact);
            if (cited.Fact is DayAheadForecastIssued && state.Opened is not null)
            {
                dayAhead = unanswered.DecideDayAhead(
                    await PastLoader.ForDayAheadAsync(state.Opened, history is not null, new Recorded(replay, history)),
                    history is not null
                );
            }

            if (cited.Fact is DayAheadForecastIssued or RealTimeErrorsEstimated)
            {
                replay.Compare("forecast", cited, () =>
                    dayAhead.Events.FirstOrDefault(fact => fact.GetType() == cited.Fact.GetType())
                );
            }

            if (cited.Fact is not ForecastMade made)
                continue;
            if (state.Opened is not null)
            {
                var now = made.Uncleared is null
                    ? past ??= await LoadAsync(state.Opened, [], replay)
                    : await LoadAsync(state.Opened, made.Uncleared.Value, replay);

                // A live site's first model may come in the course of a day.
                now.HasPriceModel = made.State is not null;
                var interval = now[day].Day.Interval(made.Interval);
                replay.Compare("forecast", cited, () =>
                    unanswered
                        .Decide(
                            new TelemetryReported(site, interval, default, default, made.Previous, default)
                            {
                                WithoutPrice = made.WithoutPrice,
                            },
                            now,
                            made.Unpriced
                        )
                        .Events.SingleOrDefault()
                );
            }
            else
            {
                replay.Compare("forecast", cited, () => null);
            }
        }
    }

    private static async Task<Past> LoadAsync(
        MarketDayOpened opened,
        ImmutableArray<LocalDate> uncleared,
        Replay replay
    )
    {
        var past = await PastLoader.ForRealTimeAsync(opened, new Recorded(replay, null));
        foreach (var date in RealTimeForecaster.DaysRead(opened.Site, opened.Basis, opened.Day))
        {
            if (past[date].DayAheadMissed = uncleared.Contains(date))
                past[date].DayAheadPrices = [];
        }
        return past;
    }

    /// <summary>The streams as they are, or as far as a forecast had read them.</summary>
    private sealed class Recorded(Replay replay, HistoryRead? history) : PastLoader.ISource
    {
        public async ValueTask<TState> LoadAsync<TState>(string id)
            where TState : IStreamState<TState>, new()
        {
            var stream = await replay.ReadAsync(ForecastingService.Definition, id);
            return history is null
                ? stream.State<TState>()
                : new TState().FoldAll(stream.Facts.Take((int)history.Streams.GetValueOrDefault(id)));
        }

        public ValueTask PrefetchAsync(IEnumerable<string> ids) => ValueTask.CompletedTask;

        public void Keep(string site, DaySummarized summary) { }
    }
}
