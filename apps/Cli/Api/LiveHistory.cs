using Kilobid.DataFiles.SiteFiles;
using Kilobid.Forecasting.Decisions;
using Kilobid.Operations.Api;
using Kilobid.Output;
using Kilobid.TimeSeries;

namespace Kilobid.Cli.Api;

/// <summary>The past in a site's files, for a live site to forecast and learn from.</summary>
internal sealed record LiveHistory(ImmutableArray<HistoryDay> Power, ImmutableArray<PriceHistoryDay> Prices)
{
    public static LiveHistory Of(SiteFile file, Instant now, Terminal terminal)
    {
        var (site, needs) = (file.Site, ForecastRules.NeedsOf(file.Site));
        var wantsPower = site.HasNetLoad && file.Link.Device != DeviceKind.Simulated;
        var wantsPrices = needs.LearningPriceDays > 0 && file.Link.Prices != PriceSource.Simulated;
        var readings = file
            .Sources.Where(source => source.Options.Kind.Dimension == Dimension.Price ? wantsPrices : wantsPower)
            .Select(source => source.Read())
            .ToArray();
        terminal.Warn([.. file.Warnings, .. readings.SelectMany(reading => reading.Warnings)]);
        var series = Array.ConvertAll(readings, reading => reading.Series);
        var history = new LiveHistory(
            wantsPower ? PastSeries.Power(site, series, now, needs.MostPowerDays) : [],
            wantsPrices ? PastSeries.Prices(site.Market, series, now, needs.LearningPriceDays) : []
        );

        var recent = history.Power.Count(day =>
            day.Day >= site.Market.IntervalAt(now).Day.PlusDays(-needs.WantedPowerDays)
        );
        if (wantsPower && recent < needs.LeastPowerDays)
        {
            terminal.Warn(
                $"The site's files cover {recent} of the last {needs.WantedPowerDays} days. Until it has about "
                    + $"{needs.LeastPowerDays}, its bids fall back, at first to zero."
            );
        }

        var pricedDays = history.Prices.Count(day => !day.DayAheadUsdPerMwh.IsEmpty);
        var learnsEnergy = wantsPrices && needs.LearningPriceDays >= PriceForecaster.LeastDays;
        if (learnsEnergy && pricedDays < PriceForecaster.LeastDays)
        {
            terminal.Warn(
                $"The site's files have both prices for {pricedDays} of the last {needs.LearningPriceDays} days. "
                    + "Until its location has about three weeks of them, it falls back to persistence and the receding "
                    + "horizon. kilobid prices download fetches more."
            );
        }

        var lastWeek = history.Prices.Where(day => day.Day > site.Market.IntervalAt(now).Day.PlusDays(-7));
        var unpriced = site
            .Products.Select(product => product.Name)
            .Except(lastWeek.SelectMany(day => day.Products ?? [], (_, one) => one.Product))
            .ToArray();
        if (unpriced.Length > 0 && !file.Link.Prices.HasProducts)
        {
            terminal.Warn(
                $"The site's files have no prices of the last week for {unpriced.Quote()}. A product is offered only "
                    + "while its location has some, so push them each day."
            );
        }

        return history;
    }
}
