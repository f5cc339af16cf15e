using Kilobid.TimeSeries;

namespace Kilobid.Operations.Api;

/// <summary>Series from users' files as the days that the API takes.</summary>
internal static class PastSeries
{
    /// <summary>The whole days, of so many before today, that have both prices of energy, or a product's.</summary>
    public static ImmutableArray<PriceHistoryDay> Prices(
        Market market,
        IEnumerable<Series> given,
        Instant now,
        int days
    )
    {
        var (series, today) = (
            given.Where(one => one.Kind.Dimension == Dimension.Price).ToDictionary(one => one.Kind),
            market.IntervalAt(now).Day
        );
        ImmutableArray<UsdPerMwh> Of(SeriesKind kind, MarketDay day, int count) =>
            series.GetValueOrDefault(kind) is { } one && one.Covers(day.Start, day.End)
                ? [.. one.Resample(day.Start, (day.End - day.Start) / count, count).Select(UsdPerMwh.Round)]
                : [];
        return
        [
            .. from day in new DateInterval(today.PlusDays(-days), today.PlusDays(-1)).Select(market.Day)
            let dayAhead = Of(SeriesKind.DayAheadPrice, day, day.Hours)
            let realTime = Of(SeriesKind.RealTimePrice, day, day.Intervals)
            let hasEnergy = !dayAhead.IsEmpty && !realTime.IsEmpty
            let products = series
                .Keys.Where(kind => kind.IsAncillary)
                .Select(kind => new ProductHistory(kind.Product!, Of(kind, day, day.Hours)))
                .Where(one => !one.PricesUsdPerMwh.IsEmpty)
                .ToImmutableArray()
            where hasEnergy || !products.IsEmpty
            select new PriceHistoryDay(
                day.Date,
                hasEnergy ? dayAhead : [],
                hasEnergy ? realTime : [],
                products.IsEmpty ? null : products
            ),
        ];
    }

    /// <summary>Today and so many days before it, each as far as all of the site's resources are covered.</summary>
    public static ImmutableArray<HistoryDay> Power(Site site, IEnumerable<Series> given, Instant now, int days)
    {
        var (market, today) = (site.Market, site.Market.IntervalAt(now).Day);
        var series = given.Where(one => one.Kind.Dimension != Dimension.Price).ToDictionary(one => one.Kind);
        if (!site.HasNetLoad || Lacking(site, series.Values).Any())
            return [];
        HistoryDay? Of(MarketDay day)
        {
            var count = Enumerable
                .Range(1, day.Intervals)
                .TakeWhile(end =>
                    day.Interval(end).Start <= now
                    && series.Values.All(one => one.Covers(day.Start, day.Interval(end).Start))
                )
                .Count();
            ImmutableArray<Kilowatts>? Kw(SeriesKind kind, Func<double, double>? model = null) =>
                series.GetValueOrDefault(kind) is { } one
                    ? [.. one.Resample(day.Start, market.IntervalLength, count, model).Select(Kilowatts.Round)]
                    : null;
            return count == 0
                ? null
                : new(
                    day.Date,
                    Kw(SeriesKind.Load),
                    Kw(SeriesKind.SolarPower) ?? Kw(SeriesKind.Irradiance, value => site.Solar!.PowerKw(value)),
                    Kw(SeriesKind.WindPower) ?? Kw(SeriesKind.WindSpeed, value => site.Wind!.PowerKw(value))
                );
        }

        return [.. new DateInterval(today.PlusDays(-days), today).Select(market.Day).Select(Of).OfType<HistoryDay>()];
    }

    /// <summary>The kinds of load and generation that the site has and that are not given.</summary>
    public static IEnumerable<SeriesKind> Lacking(Site site, IEnumerable<Series> given) =>
        RecordingBuilder
            .KindsOf(site)
            .Where(kind => kind.Dimension != Dimension.Price)
            .Except(given.Select(one => one.Kind));
}
