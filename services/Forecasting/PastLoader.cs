using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Forecasting;

/// <summary>Gathers from the streams the record that a forecast reads.</summary>
internal static class PastLoader
{
    public static IEnumerable<string> DigestStreams(MarketDayOpened opened) =>
        PowerDays(opened).Where((day, i) => i == 0 || day.Day == 1).Select(day => DigestMonth.StreamOf(opened.Site.Name, day));

    public static async ValueTask<Past> ForDayAheadAsync(MarketDayOpened opened, Journal journal)
    {
        var (site, day, _, _) = opened;
        var past = new Past(site.Market);
        var back = journal.OutOfPatience ? DayAheadForecaster.FurthestDays : ForecastRules.NeedsOf(site).PriceDays;
        await AddPricesAsync(past, site, new(day.PlusDays(-back), day), journal);
        await AddDigestsAsync(past, opened, journal);
        return past;
    }

    public static async ValueTask<Past> ForRealTimeAsync(MarketDayOpened opened, Journal journal)
    {
        var site = opened.Site;
        var past = new Past(site.Market);
        var days = RealTimeForecaster.DaysRead(site, opened.Basis, opened.Day);
        await AddPricesAsync(past, site, days, journal);
        if (site.Method.Scenario == Scenario.Perfect && site.HasNetLoad)
        {
            foreach (var date in days)
            {
                var measured = await journal.LoadAsync<ForecastDay>(StreamId.Of(site.Name, date));
                past[date].NetLoadKw = Array.ConvertAll(measured.PowerOf(past[date].Day), power => power.NetLoadKw);
            }
        }

        return past;
    }

    private static IEnumerable<LocalDate> PowerDays(MarketDayOpened opened) =>
        opened.Site.HasNetLoad
            ? ForecastRules.PowerDays(opened.Site, opened.Basis, opened.Day).Where(day => day >= opened.Basis.HistoryFrom)
            : [];

    private static async ValueTask AddPricesAsync(Past past, Site site, DateInterval days, Journal journal)
    {
        foreach (var date in days)
            (await journal.LoadAsync<PriceDay>(StreamId.Of(site.Market.PricingPoint, date))).CopyTo(past[date]);
    }

    // A whole day is digested the first time that it is needed, and from then on only its digest is read.
    private static async ValueTask AddDigestsAsync(Past past, MarketDayOpened opened, Journal journal)
    {
        var site = opened.Site;
        var undigested = new List<PastDay>();
        foreach (var month in PowerDays(opened).GroupBy(date => (date.Year, date.Month)))
        {
            var id = DigestMonth.StreamOf(site.Name, month.First());
            var digests = await journal.LoadAsync<DigestMonth>(id);
            journal.Release(id);
            foreach (var date in month)
                if ((past[date].Power = digests[date]) is null) undigested.Add(past[date]);
        }

        await journal.PrefetchAsync(undigested.Select(day => StreamId.Of(site.Name, day.Day.Date)));
        foreach (var day in undigested)
        {
            var id = StreamId.Of(site.Name, day.Day.Date);
            var measured = await journal.LoadAsync<ForecastDay>(id);
            day.Power = DayDigested.Of(day.Day, ForecastRules.LeadsOf(site), measured.PowerOf(day.Day));
            if (!measured.HasAllPower(day.Day)) continue;
            journal.Apply<DigestMonth>(DigestMonth.StreamOf(site.Name, day.Day.Date), Decision.Record(day.Power));
            journal.Release(id);
        }
    }
}
