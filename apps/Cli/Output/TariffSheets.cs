using Kilobid.Backtesting.Reports;
using Kilobid.Markets;
using Kilobid.Output;

namespace Kilobid.Cli.Output;

/// <summary>A workbook's sheets about the utility's tariff.</summary>
internal static class TariffSheets
{
    /// <summary>Each month's bill by charge and, beside it, the same without the battery.</summary>
    public static Sheet Bills(IReadOnlyList<(string Site, TariffMonth Month)> months)
    {
        static Column<(string Site, TariffMonth Month)> Of(
            Column<TariffMonth> figure,
            Func<TariffMonth, TariffMonth?> side,
            string prefix
        ) =>
            new(
                figure.Key,
                prefix + figure.Title,
                one => side(one.Month) is { } bill ? figure.Cell(bill) : null,
                figure.Decimals
            );
        return Sheet.Of(
            months,
            [
                new("site", "Site", one => one.Site),
                new("month", "Month", one => one.Month.Month.MonthText()),
                new("partial", "Partial", one => one.Month.IsPartial ? "yes" : "no"),
                .. TariffMonthsView.Figures.Select(figure => Of(figure, month => month, "")),
                .. from figure in TariffMonthsView.Figures
                where months.Any(one => one.Month.WithoutBattery is not null)
                select Of(figure, month => month.WithoutBattery, "Without battery: "),
            ]
        );
    }

    /// <summary>Each month's peaks, against the targets that Dispatch had on its first day and on its last.</summary>
    /// <param name="targets">In the order of their days.</param>
    public static Sheet Peaks(IEnumerable<(string Site, TariffMonth Month)> months, IEnumerable<PeakTargetsSet> targets)
    {
        var aimed = (from set in targets from target in set.Targets select (set, target)).ToLookup(
            one => (one.set.Site, one.set.Day.StartOfMonth, one.target.Period),
            one => (decimal?)one.target.TargetKw.Value
        );
        static decimal? Peak(TariffMonth? month, int? period) =>
            (period is { } index ? month?.Usage.PeriodPeakKw.ElementAtOrDefault(index) : month?.Usage.PeakKw)?.Value;
        return new(
            [
                new("site", "Site"),
                new("month", "Month"),
                new("demand", "Demand"),
                new("peakKw", "Peak kW", 0),
                new("firstTargetKw", "First target kW", 0),
                new("lastTargetKw", "Last target kW", 0),
                new("withoutBatteryKw", "Peak without battery kW", 0),
            ],
            from one in months
            from period in Enumerable.Range(0, one.Month.Usage.PeriodPeakKw.Length).Cast<int?>().Prepend(null)
            let targetsKw = aimed[(one.Site, one.Month.Month, period)]
            where period is null || Peak(one.Month, period) > 0 || Peak(one.Month.WithoutBattery, period) > 0
            select (object?[])
                [
                    one.Site,
                    one.Month.Month.MonthText(),
                    period is null ? "All hours" : $"Period {period}",
                    Peak(one.Month, period),
                    targetsKw.FirstOrDefault(),
                    targetsKw.LastOrDefault(),
                    Peak(one.Month.WithoutBattery, period),
                ]
        );
    }
}
