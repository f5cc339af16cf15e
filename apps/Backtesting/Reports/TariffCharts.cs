using Kilobid.Markets;

namespace Kilobid.Backtesting.Reports;

/// <summary>The bill and the peaks of a site with a tariff, as a level for each month.</summary>
internal sealed class TariffCharts(Tally tally)
{
    private readonly Market _market = tally.Site.Market;

    public IEnumerable<Chart> Bill()
    {
        var months = TariffMonth.Of(tally.Days);
        (string Title, Func<TariffCharges, Usd> Of)[] charges =
        [
            ("Energy charge", bill => bill.EnergyUsd),
            ("Flat demand charge", bill => bill.FlatDemandUsd),
            ("Time-of-use demand charge", bill => bill.TimeOfUseDemandUsd),
        ];
        return from charge in charges
               where months.Any(month => charge.Of(month.Charges) != default)
               select Chart(
                   charge.Title,
                   "$ a month",
                   new(
                       "As billed",
                       0,
                       Stroke.Solid,
                       Levels(months.Select(one => (one.Month, (decimal?)charge.Of(one.Charges).Value)))
                   ),
                   Idle(
                       months.Select(one =>
                           (one.Month, one.WithoutBattery is { } idle ? charge.Of(idle.Charges).Value : (decimal?)null)
                       )
                   )
               );
    }

    public IEnumerable<Chart> Peaks() =>
        from peak in tally.Peaks
        group peak by peak.Period into peaks
        orderby peaks.Key
        select Chart(
            peaks.Key is { } period ? $"Peak in period {period}" : "Peak of all hours",
            "kW",
            new("Metered", 0, Stroke.Solid, Levels(peaks.Select(one => (one.Month, (decimal?)one.PeakKw.Value)))),
            new("First target", 1, Stroke.Dashed, Levels(peaks.Select(one => (one.Month, one.TargetKw?.Value)))),
            Idle(peaks.Select(one => (one.Month, (decimal?)one.WithoutBatteryKw.Value)))
        );

    private Chart Chart(string title, string unit, params Trace[] traces) =>
        new(title, unit, _market.TimeZone, [.. traces.Where(trace => trace.Levels.Count > 0)])
        {
            Height = 150,
            Span = Span,
        };

    private Interval Span => new(_market.Day(tally.Days[0].Day).Start, _market.Day(tally.Days[^1].Day).End);

    private Trace Idle(IEnumerable<(LocalDate, decimal?)> values) =>
        new("Without battery", 3, Stroke.Solid, Levels(values));

    private Level[] Levels(IEnumerable<(LocalDate Month, decimal? Value)> values) =>
        [
            .. from one in values
            where one.Value is not null
            select new Level(
                Instant.Max(Span.Start, _market.Day(one.Month).Start),
                Instant.Min(Span.End, _market.Day(one.Month.PlusMonths(1)).Start),
                (double)one.Value!.Value
            ),
        ];
}
