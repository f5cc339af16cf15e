using System.Text.Json.Nodes;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>Each month's peak, against its target and against the peak with the battery idle.</summary>
internal static class PeaksView
{
    public static JsonArray PeaksJson(this Tally tally) =>
        Sheet
            .Of(
                tally.Peaks,
                new("month", "", peak => peak.Month.MonthText()),
                new("period", "", peak => (decimal?)peak.Period),
                new("targetKw", "", peak => peak.TargetKw?.Value.Plain()),
                new("peakKw", "", peak => peak.PeakKw.Value.Plain()),
                new("withoutBatteryKw", "", peak => peak.WithoutBatteryKw.Value.Plain()),
                new("raisedKw", "", peak => peak.RaisedKw.Value.Plain())
            )
            .ToJson();

    /// <summary>Null unless the site has a tariff and a battery.</summary>
    public static Sheet? PeaksSheet(this Tally tally) =>
        tally.Site is { Tariff: { } tariff, Battery: not null }
            ? Sheet.Of(
                tally.Peaks,
                new("month", "Peaks", peak => peak.Period is null ? peak.Month.MonthText() : ""),
                new("hours", "Hours", peak => tariff.HoursOf(peak)),
                new("targetKw", "First target kW", peak => peak.TargetKw?.Value, 0),
                new("peakKw", "Peak kW", peak => peak.PeakKw.Value, 0),
                new("withoutBatteryKw", "Without battery kW", peak => peak.WithoutBatteryKw.Value, 0),
                new("raisedKw", "Change kW", peak => peak.RaisedKw.Value, 0)
            )
            : null;

    /// <summary>Without a tariff nothing holds the peak down, and most sites with load pay for it.</summary>
    public static IEnumerable<string> PeakWarnings(this Tally tally)
    {
        var raised = tally.Peaks.Where(peak => peak.RaisedKw.Value >= 1).ToArray();
        if (tally.Site.Tariff is not null || raised.Length == 0)
            yield break;
        var months = raised.Select(peak => $"{peak.RaisedKw.Value:N0} kW in {peak.Month.MonthText()}");
        yield return $"The battery of {tally.Site.Name} raised the month's 15-minute peak by "
            + $"{string.Join(", ", months)}. These amounts have no demand charge. "
            + "If the site pays one, name its rate in the tariff setting.";
    }

    /// <summary>As "period 1: weekdays 8–22".</summary>
    public static string HoursOf(this Tariff tariff, MonthlyPeak peak)
    {
        if (peak.Period is not { } period)
            return "all";
        string Spans(ImmutableArray<ImmutableArray<int>> schedule)
        {
            bool Has(int hour) => hour is >= 0 and < 24 && schedule[peak.Month.Month - 1][hour] == period;
            var edges = Enumerable.Range(0, 25).Where(hour => Has(hour) != Has(hour - 1));
            return string.Join(" and ", edges.Chunk(2).Select(span => $"{span[0]}–{span[1]}"));
        }

        return $"period {period}: "
            + (Spans(tariff.TimeOfUseDemand!.Weekdays), Spans(tariff.TimeOfUseDemand.Weekends)) switch
            {
                var (weekdays, weekends) when weekdays == weekends => $"daily {weekdays}",
                (var weekdays, "") => $"weekdays {weekdays}",
                ("", var weekends) => $"weekends {weekends}",
                var (weekdays, weekends) => $"weekdays {weekdays}, weekends {weekends}",
            };
    }
}
