using Kilobid.Cli.Output;
using Kilobid.Forecasting.Decisions;
using Kilobid.Operations.Api;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.SiteFiles;

/// <summary>The past in a site's files, for a live site to forecast and learn from.</summary>
internal static class LiveHistory
{
    /// <summary>The whole days of prices that its method learns from.</summary>
    public static ImmutableArray<PriceHistoryDay> PricesOf(SiteFile file, Instant now, Terminal terminal)
    {
        var (market, wanted) = (file.Site.Market, ForecastRules.NeedsOf(file.Site).LearningPriceDays);
        if (wanted == 0 || file.Link.Prices == PriceSource.Simulated)
            return [];
        var readings = file.Sources.Where(source => source.Options.Kind.Dimension == Dimension.Price).Select(source => source.Read()).ToArray();
        terminal.Warn(readings.SelectMany(reading => reading.Warnings));
        var series = readings.ToDictionary(reading => reading.Series.Kind, reading => reading.Series);
        var today = market.IntervalAt(now).Day;
        ImmutableArray<PriceHistoryDay> days =
        [
            .. from date in new DateInterval(today.PlusDays(-wanted), today.PlusDays(-1))
            let day = market.Day(date)
            where series.Count == 2 && series.Values.All(one => one.Covers(day.Start, day.End))
            select new PriceHistoryDay(
                date,
                [.. series[SeriesKind.DayAheadPrice].Resample(day.Start, Duration.FromHours(1), day.Hours).Select(UsdPerMwh.Round)],
                [.. series[SeriesKind.RealTimePrice].Resample(day.Start, market.IntervalLength, day.Intervals).Select(UsdPerMwh.Round)]
            ),
        ];
        if (days.Length < PriceForecaster.LeastDays)
        {
            terminal.Warn(
                $"The site's files have both prices for {days.Length} of the last {wanted} days. Until its location has about three weeks of them, "
                    + "it falls back to persistence and the receding horizon. kilobid prices download fetches more."
            );
        }

        return days;
    }

    public static ImmutableArray<HistoryDay> Of(SiteFile file, Instant now, Terminal terminal)
    {
        var (site, market) = (file.Site, file.Site.Market);
        terminal.Warn(file.Warnings);
        if (!site.HasNetLoad || file.Link.Device == DeviceKind.Simulated)
            return [];
        var readings = file
            .Sources.Where(source => source.Options.Kind.Dimension != Dimension.Price)
            .Select(source => source.Read())
            .ToArray();
        terminal.Warn(readings.SelectMany(reading => reading.Warnings));
        var series = readings.ToDictionary(reading => reading.Series.Kind, reading => reading.Series);
        var (today, needs) = (market.IntervalAt(now).Day, ForecastRules.NeedsOf(site));
        var days = new List<HistoryDay>();
        foreach (
            var day in new DateInterval(today.PlusDays(-needs.MostPowerDays), today)
                .Select(market.Day)
                .Where(_ => series.Count == RecordingBuilder.KindsOf(site).Count() - 2)
        )
        {
            var count = Enumerable
                .Range(1, day.Intervals)
                .TakeWhile(end =>
                    day.Interval(end).Start <= now
                    && series.Values.All(one => one.Covers(day.Start, day.Interval(end).Start))
                )
                .Count();
            ImmutableArray<Kilowatts>? Power(SeriesKind kind, Func<double, double>? model = null) =>
                series.GetValueOrDefault(kind) is { } one
                    ? [.. one.Resample(day.Start, market.IntervalLength, count, model).Select(Kilowatts.Round)]
                    : null;
            if (count > 0)
            {
                days.Add(
                    new(
                        day.Date,
                        Power(SeriesKind.Load),
                        Power(SeriesKind.SolarPower)
                            ?? Power(SeriesKind.Irradiance, value => site.Solar!.PowerKw(value)),
                        Power(SeriesKind.WindPower) ?? Power(SeriesKind.WindSpeed, value => site.Wind!.PowerKw(value))
                    )
                );
            }
        }
        var recent = days.Count(day => day.Day >= today.PlusDays(-needs.WantedPowerDays));
        if (recent < needs.LeastPowerDays)
        {
            terminal.Warn(
                $"The site's files cover {recent} of the last {needs.WantedPowerDays} days. Until it has about {needs.LeastPowerDays}, its bids fall back, at first to zero."
            );
        }

        return [.. days];
    }
}
