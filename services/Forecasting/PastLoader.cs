using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Forecasting;

/// <summary>Gathers from the streams the record that a forecast reads.</summary>
internal static class PastLoader
{
    public static IEnumerable<string> DigestStreams(MarketDayOpened opened) =>
        PowerDays(opened).Select(day => StoredDigest.StreamOf(opened.Site.Name, day));

    public static async ValueTask<Past> ForDayAheadAsync(MarketDayOpened opened, bool makeDo, Journal journal)
    {
        var (site, day, _, _) = opened;
        var past = new Past(site.Market);
        var back = makeDo ? DayAheadForecaster.FurthestDays : ForecastRules.NeedsOf(site).PriceDays;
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

    /// <summary>
    /// A day's digest. That of a whole day is stored, and from then on the day's own stream is not read.
    /// </summary>
    public static async ValueTask<DayDigested> DigestAsync(Site site, MarketDay day, Journal journal)
    {
        if (await StoredDigestAsync(site, day.Date, journal) is { } stored)
            return stored;
        var id = StreamId.Of(site.Name, day.Date);
        var measured = await journal.LoadAsync<ForecastDay>(id);
        var digest = DayDigested.Of(day, ForecastRules.LeadsOf(site), measured.PowerOf(day));
        if (measured.HasAllPower(day))
        {
            journal.Apply<StoredDigest>(StoredDigest.StreamOf(site.Name, day.Date), Decision.Record(digest));
            journal.Release(id);
        }

        return digest;
    }

    private static IEnumerable<LocalDate> PowerDays(MarketDayOpened opened) =>
        opened.Site.HasNetLoad
            ? ForecastRules
                .PowerDays(opened.Site, opened.Basis, opened.Day)
                .Where(day => day >= opened.Basis.HistoryFrom)
            : [];

    private static async ValueTask AddPricesAsync(Past past, Site site, DateInterval days, Journal journal)
    {
        foreach (var date in days)
            (await journal.LoadAsync<PriceDay>(StreamId.Of(site.Market.PricingPoint, date))).CopyTo(past[date]);
    }

    private static async ValueTask AddDigestsAsync(Past past, MarketDayOpened opened, Journal journal)
    {
        var (site, undigested) = (opened.Site, new List<PastDay>());
        foreach (var date in PowerDays(opened))
        {
            if ((past[date].Power = await StoredDigestAsync(site, date, journal)) is null)
                undigested.Add(past[date]);
        }

        await journal.PrefetchAsync(undigested.Select(day => StreamId.Of(site.Name, day.Day.Date)));
        foreach (var day in undigested)
            day.Power = await DigestAsync(site, day.Day, journal);
    }

    private static async ValueTask<DayDigested?> StoredDigestAsync(Site site, LocalDate day, Journal journal)
    {
        var id = StoredDigest.StreamOf(site.Name, day);
        journal.Release(id);
        return (await journal.LoadAsync<StoredDigest>(id)).Digest;
    }
}
