using System.Text.Json.Nodes;
using Kilobid.Markets;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>The pay for regulation and reserves by product and month, with the shortfalls. Pay is negative.</summary>
internal static class AncillaryMonths
{
    public const string ProductsKey = "ancillaryProductsUsd";
    public const string ShortfallKey = "ancillaryShortfall";

    public static string[] ProductsOf(IEnumerable<DayStatement> days) =>
        [
            .. days.SelectMany(day => day.Lines, (_, line) => ChargeLine.ProductOf(line.Charge))
                .OfType<string>()
                .Distinct(),
        ];

    /// <summary>It adds nothing if no day has a product.</summary>
    public static JsonObject AddTo(JsonObject result, IEnumerable<DayStatement> days)
    {
        if (ProductsOf(days) is not [_, ..] products)
            return result;
        JsonObject Add(JsonObject to, IEnumerable<DayStatement> some)
        {
            to[ChargeColumns.Of(ChargeLine.Ancillary).Key] = Sum(some, ChargeLine.Ancillary);
            to[ProductsKey] = Json.Fields(products, name => name, name => Sum(some, ChargeLine.Of(name)));
            to[ShortfallKey] = new JsonObject { ["intervals"] = Intervals(some), ["unpaidUsd"] = Unpaid(some) };
            return to;
        }

        Add(result, days);
        var months = Months(days).Select(month => Add(new() { ["month"] = month.Key }, month));
        result["ancillaryMonths"] = new JsonArray([.. months]);
        return result;
    }

    /// <summary>Null if no day has a product.</summary>
    public static Sheet? ToSheet(IEnumerable<DayStatement> days)
    {
        if (ProductsOf(days) is not [_, ..] products)
            return null;
        object?[] Row(string label, IEnumerable<DayStatement> some) =>
            [
                label,
                .. products.Select(name => Sum(some, ChargeLine.Of(name))),
                Sum(some, ChargeLine.Ancillary),
                (decimal)Intervals(some),
                Unpaid(some),
            ];
        return new(
            [
                new("month", "Ancillary"),
                .. products.Select(name => new Column(name, $"{name} $", 2)),
                new("totalUsd", "Total $", 2),
                new("shortfallIntervals", "Shortfall intervals", 0),
                new("unpaidUsd", "Unpaid $", 2),
            ],
            Months(days).Select(month => Row(month.Key, month))
        )
        {
            Footer = Row("Total", days),
        };
    }

    private static IEnumerable<IGrouping<string, DayStatement>> Months(IEnumerable<DayStatement> days) =>
        days.OrderBy(day => day.Day).GroupBy(day => day.Day.MonthText());

    private static decimal Sum(IEnumerable<DayStatement> days, string charge) =>
        Usd.Sum(days.Select(day => day[charge])).Cents();

    private static int Intervals(IEnumerable<DayStatement> days) => days.Sum(day => day.Shortfall?.Intervals ?? 0);

    private static decimal Unpaid(IEnumerable<DayStatement> days) =>
        Usd.Sum(days.Select(day => day.Shortfall?.UnpaidUsd ?? default)).Cents();
}
