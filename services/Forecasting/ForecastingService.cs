using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IForecastingEvent>;

namespace Kilobid.Forecasting;

/// <summary>History in; forecasts of net load and prices, with their error, out.</summary>
internal static class ForecastingService
{
    public static ServiceDefinition Definition { get; } =
        new ServiceDefinition("forecasting", typeof(ForecastingService).Assembly)
            .Prices()
            .On<SiteHistoryLoaded>(m => [StreamId.Of(m), StoredSummary.StreamOf(m.Site.Name, m.Day)], OnHistoryAsync)
            .On<MarketDayOpened>(m => [StreamId.Of(m), .. PastLoader.SummaryStreams(m)], OnOpenedAsync)
            .On((ForecastDay day, VendorForecastReceived m) => day.Decide(m))
            .On((ForecastDay day, IntervalMeasured m) => day.Decide(new PowerMeasured(m.Interval.Index, m.Power)))
            .On(
                m => HistoryCorrections.StreamOf(m.Site),
                (HistoryCorrections site, HistoryCorrected m) => site.Decide(m)
            )
            .On<BidReopened>(OnReopenedAsync)
            .On<BidOverdue>(OnBidOverdueAsync)
            .On<TelemetryReported>(StreamsOf, OnTelemetryAsync)
            .On((ForecastDay day, SetPointOverdue m) => day.Decide(m));

    private static IEnumerable<string> StreamsOf(TelemetryReported telemetry)
    {
        var (site, day) = (telemetry.Site, telemetry.Interval.Day);
        return telemetry.Interval.Index == 0
            ?
            [
                StreamId.Of(site, day),
                StreamId.Of(site, day.PlusDays(-1)),
                StoredSummary.StreamOf(site, day.PlusDays(-1)),
            ]
            : [StreamId.Of(site, day)];
    }

    private static async ValueTask OnHistoryAsync(SiteHistoryLoaded history, Journal journal)
    {
        await journal.DecideAsync(StreamId.Of(history), (ForecastDay day) =>
            day.Decide(history)
        );
        await PastLoader.SummaryAsync(history.Site, history.Site.Market.Day(history.Day), new JournalSource(journal));
    }

    private static ValueTask OnOpenedAsync(MarketDayOpened opened, Journal journal) =>
        OpenAsync(StreamId.Of(opened), day => day.Decide(opened), overdue: false, journal);

    private static ValueTask OnReopenedAsync(BidReopened reopened, Journal journal) =>
        OpenAsync(StreamId.Of(reopened), day => day.Decide(reopened), reopened.IsOverdue, journal);

    private static async ValueTask OpenAsync(string id, Func<ForecastDay, Decision> open, bool overdue, Journal journal)
    {
        var opening = open(await journal.LoadAsync<ForecastDay>(id));
        var day = await journal.DecideAsync(id, (ForecastDay _) => opening);
        if (day.Opened is null || day.HasDayAheadForecast)
            return;

        // Only the replica that has the prices' partition appends to a location's streams, so it is asked.
        var asked = new List<IMessage>();
        if (day.PriceRequest is { } request && (await journal.LoadAsync<PriceForecastDay>(request.Stream)).Made is null)
            asked.Add(request);
        if (await PastLoader.UnmadeAsync(day.ProductsRequest, new JournalSource(journal)) is { } unmade)
            asked.Add(unmade);
        if (asked.Count > 0)
        {
            var asking = new Decision([], opening.Events.IsEmpty ? [] : [.. asked]);
            await journal.DecideAsync(id, (ForecastDay _) => asking);
            if (!day.HasGivenUp)
                journal.Wait("the forecast of its location's prices");
            return;
        }

        await ForecastAsync(id, day, overdue, journal);
    }

    private static async ValueTask OnBidOverdueAsync(BidOverdue overdue, Journal journal)
    {
        var id = StreamId.Of(overdue);
        var day = await journal.LoadAsync<ForecastDay>(id);
        if (day is { Opened: not null, HasDayAheadForecast: false })
            await ForecastAsync(id, day, overdue: true, journal);
    }

    // A vendor's forecast may stand where our own had too little history, so it too notes what there was.
    private static async ValueTask ForecastAsync(string id, ForecastDay day, bool overdue, Journal journal)
    {
        var source = new JournalSource(journal);
        var (past, opened) = (await PastLoader.ForDayAheadAsync(day, makeDo: overdue, source), day.Opened!);
        var decision = day.DecideDayAhead(past, overdue);
        var isPartial =
            decision.Events is [DayAheadForecastIssued issued, ..]
            && (
                issued is { Fallback: not null } or { Vendor: not null } or { IncompleteDays: > 0 }
                || (opened is { IsLive: true, Site.HasProducts: true } && !HasRecentPrices(past, opened.Day))
                || NetLoadModelFitter.Lacking(opened.Site, opened.Basis, past, opened.Day).Length > 0
            );
        await journal.DecideAsync(id, (ForecastDay _) =>
            source.Noting(day.Corrections, Decision.RecordIf(isPartial, source.Read) + decision)
        );
    }

    private static bool HasRecentPrices(Past past, LocalDate day) =>
        Enumerable.Range(1, ExpectedPrice.Days).All(age => past[day.PlusDays(-age)].DayAheadPrices.Length > 0);

    private static async ValueTask OnTelemetryAsync(TelemetryReported telemetry, Journal journal)
    {
        var id = StreamId.Of(telemetry);
        var day = await journal.LoadAsync<ForecastDay>(id);
        if (day.Opened is not { } opened)
        {
            journal.Wait("its day to open");
            return;
        }

        if (telemetry is { Interval.Index: 0, Previous: { } power } && opened.Site.HasNetLoad)
        {
            var yesterday = opened.Site.Market.Day(opened.Day.PlusDays(-1));
            var earlier = StreamId.Of(telemetry.Site, yesterday.Date);
            var measured = new PowerMeasured(yesterday.Intervals - 1, power);
            await journal.DecideAsync(earlier, (ForecastDay before) => before.Decide(measured));

            // Now, while the day is in memory: at bidding time it would be 288 events a site to read again.
            await PastLoader.SummaryAsync(opened.Site, yesterday, new JournalSource(journal));
        }

        var source = new JournalSource(journal);
        var past = await PastLoader.ForRealTimeAsync(opened, source);
        await journal.DecideAsync(id, (ForecastDay state) =>
            source.Noting(state.Corrections, state.Decide(telemetry, past))
        );
    }
}
