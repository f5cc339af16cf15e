using Kilobid.Forecasting.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Forecasting;

/// <summary>Gathers from the streams the record that a forecast reads.</summary>
internal static class PastLoader
{
    public static IEnumerable<string> SummaryStreams(MarketDayOpened opened) =>
        PowerDays(opened).Select(day => StoredSummary.StreamOf(opened.Site.Name, day));

    public static async ValueTask<Past> ForDayAheadAsync(ForecastDay state, bool makeDo, IStreams source)
    {
        var opened = state.Opened!;
        var (site, day, _, _) = opened;
        var past = new Past(site.Market);
        var back = makeDo ? DayAheadForecaster.FurthestDays : ForecastRules.NeedsOf(site).PriceDays;
        back = site.HasProducts ? Math.Max(back, ExpectedPrice.Days) : back;
        await AddPricesAsync(past, opened, new(day.PlusDays(-back), day), source);

        if (state.PriceRequest is { } request)
            past.PriceForecast = (await source.LoadAsync<PriceForecastDay>(request.Stream)).Made;
        if (state.ProductsRequest is { } products)
        {
            foreach (var product in products.Products)
            {
                if ((await source.LoadAsync<ProductForecastDay>(products.StreamOf(product))).Made is { } made)
                    past.ProductForecasts[product] = made;
            }
        }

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
        if (opened.IsLive)
            await CorrectPowerAsync(past, opened, source);
        return past;
    }

    public static async ValueTask<Past> ForRealTimeAsync(MarketDayOpened opened, IStreams source)
    {
        var site = opened.Site;
        var past = new Past(site.Market);
        var days = RealTimeForecaster.DaysRead(site, opened.Basis, opened.Day);
        await AddPricesAsync(past, opened, days, source);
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

    public static async ValueTask<Past> ForLearningAsync(
        PriceForecastRequested request,
        DateInterval days,
        IStreams source
    )
    {
        var (past, point, unsummarized) = (
            new Past(request.Market),
            request.Market.PricingPoint,
            new List<LocalDate>()
        );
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

        // Only a replay is promised its prices, and it must stay the same as the backtest.
        if (request.PricesFrom is null)
            await CorrectPricesAsync(past, point, days, source);
        return past;
    }

    public static async ValueTask<Past> ForProductsAsync(ProductForecastsRequested request, IStreams source)
    {
        var (past, point) = (new Past(request.Market), request.Market.PricingPoint);
        await source.PrefetchAsync(request.Days.Select(date => AncillaryPriceDay.StreamOf(point, date)));
        foreach (var date in request.Days)
        {
            var prices = await source.LoadAsync<AncillaryPriceDay>(AncillaryPriceDay.StreamOf(point, date));
            prices.CopyTo(past[date], request.Products, isCorrected: request.PricesFrom is null);
        }
        return past;
    }

    /// <summary>Null if each of its products has been forecast.</summary>
    public static async ValueTask<ProductForecastsRequested?> UnmadeAsync(
        ProductForecastsRequested? request,
        IStreams source
    )
    {
        if (request is null)
            return null;
        var unmade = new List<string>();
        foreach (var product in request.Products)
        {
            if ((await source.LoadAsync<ProductForecastDay>(request.StreamOf(product))).Made is null)
                unmade.Add(product);
        }
        return unmade.Count == 0 ? null : request with { Products = [.. unmade] };
    }

    public static async ValueTask<DaySummarized> SummaryAsync(Site site, MarketDay day, IStreams source)
    {
        if (await StoredSummaryAsync(site, day.Date, source) is { } stored)
            return stored;
        var measured = await source.LoadAsync<ForecastDay>(StreamId.Of(site.Name, day.Date));
        var summary = DaySummarized.Of(site, day, measured.PowerOf(day));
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

    private static async ValueTask AddPricesAsync(Past past, MarketDayOpened opened, DateInterval days, IStreams source)
    {
        var point = opened.Site.Market.PricingPoint;
        foreach (var date in days)
            (await source.LoadAsync<PriceDay>(StreamId.Of(point, date))).CopyTo(past[date]);
        if (opened.IsLive)
            await CorrectPricesAsync(past, point, days, source);
    }

    private static async ValueTask CorrectPricesAsync(Past past, PricingPoint point, DateInterval days, IStreams source)
    {
        await source.PrefetchAsync(days.Select(date => PriceCorrections.StreamOf(point, date)));
        foreach (var date in days)
            past[date].Take(await source.LoadAsync<PriceCorrections>(PriceCorrections.StreamOf(point, date)));
    }

    private static async ValueTask CorrectPowerAsync(Past past, MarketDayOpened opened, IStreams source)
    {
        var site = opened.Site;
        var corrections = await source.LoadAsync<HistoryCorrections>(HistoryCorrections.StreamOf(site.Name));
        foreach (var date in PowerDays(opened).Where(corrections.Covers))
        {
            var (day, first) = (past[date].Day, await source.LoadAsync<ForecastDay>(StreamId.Of(site.Name, date)));
            past[date].Power = DaySummarized.Of(site, day, corrections.Over(date, first.PowerOf(day)));
        }
    }

    private static async ValueTask<DaySummarized?> StoredSummaryAsync(Site site, LocalDate day, IStreams source) =>
        (await source.LoadAsync<StoredSummary>(StoredSummary.StreamOf(site.Name, day))).Summary;
}
