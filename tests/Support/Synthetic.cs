using Kilobid.Backtesting;
using Kilobid.Forecasting.Decisions;
using Kilobid.Gateway.Adapters;
using Kilobid.TimeSeries;

namespace Kilobid.Tests.Support;

/// <summary>Synthetic series and recordings.</summary>
internal static class Synthetic
{
    public static Series[] Around(Site site, DateInterval period, int seed = 1)
    {
        var series = SyntheticSeries.Make(
            site.Market.TimeZone,
            new(period.Start.PlusDays(-40), period.End.PlusDays(3)),
            site.Market.RealTimeMinutes,
            seed
        );
        var products = site.AncillaryServices ?? [];
        return [.. series, .. products.Select(one => SyntheticSeries.Product(one.Name, series[0]))];
    }

    public static Recording Record(Site site, DateInterval period, IEnumerable<Series>? series = null) =>
        RecordingBuilder.Build(
            site,
            period,
            ForecastRules.NeedsOf(site),
            (series ?? Around(site, period)).ToDictionary(one => one.Kind)
        );

    /// <summary>The same series with each value given anew from its kind, its span and its old value.</summary>
    public static Series[] Changed(this Series[] all, Func<SeriesKind, Interval, double, double> change) =>
        Array.ConvertAll(all, series =>
        {
            var rows = series.Rows.ToArray();
            var step = rows[1].Start - rows[0].Start;
            return Series.Regular(
                series.Kind,
                series.Source,
                series.Start,
                step,
                Array.ConvertAll(rows, row => change(series.Kind, new(row.Start, row.Start + step), row.Value))
            );
        });

    public static BacktestDay[] Play(this Recording recording) => [.. new Backtest(recording).Play()];

    public static Tally Total(this Recording recording) =>
        Tally.Of(recording.Site, recording.Play().Select(day => day.Played));
}
