using Kilobid.Forecasting.Decisions;

namespace Kilobid.Forecasting;

/// <summary>Gathers from the streams the record that a forecast reads.</summary>
internal static class PastLoader
{
    /// <summary>The service's journal, or the history that an audit replays.</summary>
    public interface ISource
    {
        ValueTask<TState> LoadAsync<TState>(string id)
            where TState : IStreamState<TState>, new();

        ValueTask PrefetchAsync(IEnumerable<string> ids);

        /// <summary>Offers the digest of a whole day, after which the day's own stream need not be read.</summary>
        void Keep(string site, DayDigested digest);
    }

    public static IEnumerable<string> DigestStreams(MarketDayOpened opened) =>
        PowerDays(opened).Select(day => StoredDigest.StreamOf(opened.Site.Name, day));

    public static async ValueTask<Past> ForDayAheadAsync(MarketDayOpened opened, bool makeDo, ISource source)
    {
        var (site, day, _, _) = opened;
        var past = new Past(site.Market);
        var back = makeDo ? DayAheadForecaster.FurthestDays : ForecastRules.NeedsOf(site).PriceDays;
        await AddPricesAsync(past, site, new(day.PlusDays(-back), day), source);

        if (OutlookRequested.For(opened) is { } request)
            past.Outlook = (await source.LoadAsync<OutlookDay>(request.Stream)).Made;

        // A day that has waited for its outlook comes back without its batch's prefetch.
        await source.PrefetchAsync(DigestStreams(opened));
        var undigested = new List<PastDay>();
        foreach (var date in PowerDays(opened))
        {
            if ((past[date].Power = await StoredDigestAsync(site, date, source)) is null)
                undigested.Add(past[date]);
        }
        await source.PrefetchAsync(undigested.Select(one => StreamId.Of(site.Name, one.Day.Date)));
        foreach (var one in undigested)
            one.Power = await DigestAsync(site, one.Day, source);
        return past;
    }

    public static async ValueTask<Past> ForRealTimeAsync(MarketDayOpened opened, ISource source)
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

    public static async ValueTask<Past> ForLearningAsync(Market market, DateInterval days, ISource source)
    {
        var (past, point, undigested) = (new Past(market), market.PricingPoint, new List<LocalDate>());
        await source.PrefetchAsync(days.Select(date => StoredPrices.StreamOf(point, date)));
        foreach (var date in days)
        {
            if ((await source.LoadAsync<StoredPrices>(StoredPrices.StreamOf(point, date))).Digest is { } digest)
                past[date].Take(digest);
            else
                undigested.Add(date);
        }

        await source.PrefetchAsync(undigested.Select(date => StreamId.Of(point, date)));
        foreach (var date in undigested)
            (await source.LoadAsync<PriceDay>(StreamId.Of(point, date))).CopyTo(past[date]);
        return past;
    }

    public static async ValueTask<DayDigested> DigestAsync(Site site, MarketDay day, ISource source)
    {
        if (await StoredDigestAsync(site, day.Date, source) is { } stored)
            return stored;
        var measured = await source.LoadAsync<ForecastDay>(StreamId.Of(site.Name, day.Date));
        var digest = DayDigested.Of(day, ForecastRules.LeadsOf(site), measured.PowerOf(day));
        if (measured.HasAllPower(day))
            source.Keep(site.Name, digest);
        return digest;
    }

    private static IEnumerable<LocalDate> PowerDays(MarketDayOpened opened) =>
        opened.Site.HasNetLoad
            ? ForecastRules
                .PowerDays(opened.Site, opened.Basis, opened.Day)
                .Where(day => day >= opened.Basis.HistoryFrom)
            : [];

    private static async ValueTask AddPricesAsync(Past past, Site site, DateInterval days, ISource source)
    {
        foreach (var date in days)
            (await source.LoadAsync<PriceDay>(StreamId.Of(site.Market.PricingPoint, date))).CopyTo(past[date]);
    }

    private static async ValueTask<DayDigested?> StoredDigestAsync(Site site, LocalDate day, ISource source) =>
        (await source.LoadAsync<StoredDigest>(StoredDigest.StreamOf(site.Name, day))).Digest;
}
