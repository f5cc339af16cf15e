using System.Text.Json.Nodes;
using Kilobid.Markets;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>The utility's bill by month and charge, with and without the battery.</summary>
internal static class TariffMonthsView
{
    public const string Key = "tariffMonths";

    /// <summary>What a bill shows, with the battery or without.</summary>
    public static ImmutableArray<Column<TariffMonth>> Figures { get; } =
    [
        new("energyUsd", "Energy $", month => month.Charges.EnergyUsd.Cents(), 2),
        new("flatDemandUsd", "Flat demand $", month => month.Charges.FlatDemandUsd.Cents(), 2),
        new("timeOfUseDemandUsd", "Time-of-use demand $", month => month.Charges.TimeOfUseDemandUsd.Cents(), 2),
        new("fixedUsd", "Fixed $", month => month.Charges.FixedUsd.Cents(), 2),
        new("minimumUsd", "To minimum $", month => month.Charges.MinimumUsd.Cents(), 2),
        new("totalUsd", "Total $", month => month.Charges.TotalUsd.Cents(), 2),
        new("peakKw", "Peak kW", month => month.Usage.PeakKw.Value.Plain(), 0),
    ];

    public static JsonArray ToJson(this IEnumerable<TariffMonth> months) => [.. months.Select(ToJson)];

    public static JsonObject ToJson(this TariffMonth month)
    {
        var result = AddFigures(new() { ["month"] = month.Month.MonthText() }, month);
        result["partial"] = month.IsPartial;
        result["withoutBattery"] = month.WithoutBattery is { } idle ? AddFigures([], idle) : null;
        return result;
    }

    /// <summary>For people: it leaves out the columns that say nothing. Null if there is no month.</summary>
    public static Sheet? ToSheet(this IReadOnlyList<TariffMonth> months)
    {
        if (months.Count == 0)
            return null;
        static TariffMonth Idle(TariffMonth month) => month.WithoutBattery ?? month;
        Column<TariffMonth>[] columns =
        [
            new("month", "Tariff", month => month.Month.MonthText() + (month.IsPartial ? " (partial)" : "")),
            .. Figures.Where(one => one.Key != "minimumUsd" || months.Any(m => m.Charges.MinimumUsd != default)),
            .. months.Any(month => month.WithoutBattery is not null)
                ? (Column<TariffMonth>[])
                    [
                        new("idleUsd", "Without battery $", month => Idle(month).Charges.TotalUsd.Cents(), 2),
                        new("idleKw", "Peak without kW", month => Idle(month).Usage.PeakKw.Value.Plain(), 0),
                    ]
                : [],
        ];
        object? Total(Column<TariffMonth> column) =>
            column.Key.EndsWith("Usd", StringComparison.Ordinal) ? months.Sum(one => (decimal)column.Cell(one)!) : null;
        return Sheet.Of(months, columns) with { Footer = ["Total", .. columns.Skip(1).Select(Total)] };
    }

    private static JsonObject AddFigures(JsonObject result, TariffMonth month)
    {
        foreach (var column in Figures)
            result[column.Key] = (decimal)column.Cell(month)!;
        return result;
    }
}
