using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Forecasting;

/// <summary>Gathers from the streams the record that a forecast reads.</summary>
internal static class PastLoader
{
    public static IEnumerable<string> SummaryStreams(MarketDayOpened opened) =>
        PowerDays(opened).Select(day => StoredSummary.StreamOf(opened.Site.Name, day));

    public static async ValueTask<Past> ForDayAheadAsync(MarketDayOpened opened, bool makeDo, IStreams source)
    {
        var (site, day, _, _) = opened;
        var past = new Past(site.Market);
        var back = makeDo ? DayAheadForecaster.FurthestDays : ForecastRules.NeedsOf(site).PriceDays;
        await AddPricesAsync(past, site, new(day.PlusDays(-back), day), source);

        if (PriceForecastRequested.For(opened) is { } request)
            past.PriceForecast = (await source.LoadAsync<PriceForecastDay>(request.Stream)).Made;

        // A day that has waited for its price forecast comes back without the prefetch of its unit of work.
        await source.PrefetchAsync(SummaryStreams(opened));
        var unsummarized = new List<PastDay>();
        foreach (var date in PowerDays(opened))
        {
            if ((past[date].Power = await StoredSummaryAsync(site, date, source)) is null)
                unsummarized.Add(past[date]);
        }
        await source.PrefetchAsync(unsummarized.Select(one => StreamId.Of(site.Name, one.Day.Date)));
        foreach (var one in unsummarized)
            one.Power = await SummaryAsync(site, one.Day, source);
        return past;
    }

    public static async ValueTask<Past> ForRealTimeAsync(MarketDayOpened opened, IStreams source)
    {
        var site = opened.Site;
        var past = new Past(site.Market);
        var days = RealTimeForecaster.DaysRead(site, opened.Basis, opened.Day);
        await AddPricesAsync(past, site, days, source);
        past.HasPriceModel =
            PriceModel.Serves(site)
            && (await source.LoadAsync<ModelWeek>(PriceModel.StreamOf(opened))).Model is not null;
        if (site.Method.Scenario == Scenario.Perfect && site.HasNetLoad)
        {
            foreach (var date in days)
            {
                var measured = await source.LoadAsync<ForecastDay>(StreamId.Of(site.Name, date));
                past[date].NetLoadKw = Array.ConvertAll(measured.PowerOf(past[date].Day), power => power.NetLoadKw);
            }
        }
        return past;
    }

    public static async ValueTask<Past> ForLearningAsync(Market market, DateInterval days, IStreams source)
    {
        var (past, point, unsummarized) = (new Past(market), market.PricingPoint, new List<LocalDate>());
        await source.PrefetchAsync(days.Select(date => StoredPrices.StreamOf(point, date)));
        foreach (var date in days)
        {
            if ((await source.LoadAsync<StoredPrices>(StoredPrices.StreamOf(point, date))).Summary is { } summary)
                past[date].Take(summary);
            else
                unsummarized.Add(date);
        }

        await source.PrefetchAsync(unsummarized.Select(date => StreamId.Of(point, date)));
        foreach (var date in unsummarized)
            (await source.LoadAsync<PriceDay>(StreamId.Of(point, date))).CopyTo(past[date]);
        return past;
    }

    public static async ValueTask<DaySummarized> SummaryAsync(Site site, MarketDay day, IStreams source)
    {
        if (await StoredSummaryAsync(site, day.Date, source) is { } stored)
            return stored;
        var measured = await source.LoadAsync<ForecastDay>(StreamId.Of(site.Name, day.Date));
        var summary = DaySummarized.Of(day, ForecastRules.LeadsOf(site), measured.PowerOf(day));
        if (measured.HasAllPower(day) && source is JournalSource journal)
            await journal.KeepAsync(site.Name, summary);
        return summary;
    }

    private static IEnumerable<LocalDate> PowerDays(MarketDayOpened opened) =>
        opened.Site.HasNetLoad
            ? ForecastRules
                .PowerDays(opened.Site, opened.Basis, opened.Day)
                .Where(day => day >= opened.Basis.HistoryFrom)
            : [];

    private static async ValueTask AddPricesAsync(Past past, Site site, DateInterval days, IStreams source)
    {
        foreach (var date in days)
            (await source.LoadAsync<PriceDay>(StreamId.Of(site.Market.PricingPoint, date))).CopyTo(past[date]);
    }

    private static async ValueTask<DaySummarized?> StoredSummaryAsync(Site site, LocalDate day, IStreams source) =>
        (await source.LoadAsync<StoredSummary>(StoredSummary.StreamOf(site.Name, day))).Summary;
}
