using Kilobid.Cli.Demo;
using Kilobid.DataFiles.SiteFiles;
using Kilobid.Forecasting.Decisions;
using Kilobid.Gateway.Adapters;
using Kilobid.TimeSeries;

namespace Kilobid.Benchmarks;

/// <summary>
/// Copies of the demo's site (battery, load, solar and wind) with batteries of many sizes, at ten locations.
/// </summary>
internal static class SyntheticFleet
{
    /// <summary>The second day's bids then come half an hour into the first.</summary>
    public const string EarlyGate = "market.bidDeadline=00:45";

    private const int Locations = 10;

    public static Recording[] Of(int sites)
    {
        var settings = SiteSettings.Parse("fleet", SyntheticSite.Json).With(EarlyGate, "fleet");
        var (site, period) = (SiteFile.From(settings).Site, SyntheticSite.DemoDays);

        // Two years of prices, and the least load and generation that is learned from, by the hour, to keep the loading short.
        var needs = ForecastRules.NeedsOf(site);
        var days = new DateInterval(period.Start.PlusDays(-needs.LeastLearningPowerDays), period.End.PlusDays(1));
        var priceDays = new DateInterval(period.Start.PlusDays(-needs.LearningPriceDays), days.End);
        var places = Array.ConvertAll([.. Enumerable.Range(0, Locations)], seed =>
            RecordingBuilder.Build(
                site,
                period,
                needs,
                SyntheticSeries
                    .Make(site.Market.TimeZone, days, 5, seed)
                    .Skip(2)
                    .Select(HourlyIfLoad)
                    .Concat(SyntheticSeries.Make(site.Market.TimeZone, priceDays, 5, seed).Take(2))
                    .ToDictionary(series => series.Kind)
            )
        );
        return
        [
            .. Enumerable
                .Range(0, sites)
                .Select(number => new Recording(
                    site with
                    {
                        Name = $"site-{number:00000}",
                        Market = site.Market with { Location = $"Zone {number % Locations}" },
                        Battery = site.Battery! with { PowerKw = new(250 + (number % 1751)) },
                    },
                    period,
                    places[number % Locations].Basis,
                    places[number % Locations].Days
                )),
        ];
    }

    /// <summary>Any site at ten locations with its prices, each copy with a battery of another rating.</summary>
    public static Recording[] Copies(Recording recording, int sites) =>
        [
            .. from number in Enumerable.Range(0, sites)
            let site = recording.Site
            let share = 0.5m + (number % 1000 / 1000m)
            select recording with
            {
                Site = site with
                {
                    Name = $"site-{number:00000}",
                    Market = site.Market with { Location = $"Zone {number % Locations}" },
                    Battery = site.Battery! with { PowerKw = new(decimal.Round(site.Battery.PowerKw.Value * share)) },
                },
            },
        ];

    private static Series HourlyIfLoad(Series series) =>
        series.Kind == SeriesKind.Load
            ? Series.Regular(
                series.Kind,
                series.Source,
                series.Start,
                Duration.FromHours(1),
                series.Resample(series.Start, Duration.FromHours(1), (int)(series.End - series.Start).TotalHours)
            )
            : series;
}
