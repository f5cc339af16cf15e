using System.Text.Json.Nodes;
using Kilobid.Markets;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>
/// The columns of a statement: one for each charge that any of its days has, and their total. After the total come the
/// products that make up the ancillary charge.
/// </summary>
internal sealed class ChargeColumns(IEnumerable<DayStatement> days)
{
    // Programs can count on these fields in a result, whether or not the site has such lines.
    private static readonly string[] AlwaysInJson = [ChargeLine.Ancillary, ChargeLine.Deviation, ChargeLine.Tariff];

    public ImmutableArray<string> Charges { get; } =
    [
        .. ((string[])[ChargeLine.DayAhead, ChargeLine.RealTime]).Union(
            days.SelectMany(day => day.Lines).Select(line => line.Charge.Split('/')[0])
        ),
    ];

    // Two sites may spell products so alike that they share a column.
    private string[][] Products { get; } =
    [
        .. AncillaryMonths
            .ProductsOf(days)
            .Select(ChargeLine.Of)
            .GroupBy(line => Of(line).Key, (_, all) => all.ToArray()),
    ];

    /// <summary>Hours and energy, and then the amounts.</summary>
    public IEnumerable<Column> All =>
        [
            new("hours", "Hours", 0),
            new("clearedKwh", "Cleared kWh", 0),
            new("meteredKwh", "Metered kWh", 0),
            .. Amounts(),
        ];

    /// <summary>
    /// <c>real-time</c> has the key <c>realTimeUsd</c> and the title "Real-time $". <c>ancillary/non-spin</c> has
    /// <c>ancillaryNonSpinUsd</c> and "Ancillary: non-spin $".
    /// </summary>
    public static Column Of(string charge, int decimals = 2) =>
        new($"{Json.Key(charge)}Usd", $"{Json.Capital(charge).Replace("/", ": ")} $", decimals);

    public IEnumerable<Column> Amounts(int decimals = 2) =>
        [
            .. Charges.Append("total").Select(charge => Of(charge, decimals)),
            .. Products.Select(lines => Of(lines[0], decimals) with { IsDetail = true }),
        ];

    public IEnumerable<decimal> AmountsOf(IEnumerable<DayStatement> some) =>
        AmountsOf(charge => Usd.Sum(some.Select(day => day[charge])), Usd.Sum(some.Select(day => day.TotalUsd)))
            .Select(amount => amount!.Value.Cents());

    public IEnumerable<Usd?> AmountsOf(Func<string, Usd?> of, Usd? total) =>
        [.. Charges.Select(of), total, .. Products.Select(lines => lines.Select(of).Aggregate((a, b) => a + b))];

    public object?[] Row(string label, IEnumerable<DayStatement> some) =>
        [
            label,
            (decimal)some.Sum(day => day.Hours),
            some.Sum(day => day.ClearedKwh.Value).Plain(),
            some.Sum(day => day.MeteredKwh.Value).Plain(),
            .. AmountsOf(some),
        ];

    /// <summary>Adds the amounts of all its days.</summary>
    public JsonObject AddTo(JsonObject result)
    {
        foreach (var (column, amount) in Amounts().Zip(AmountsOf(days)).Where(one => !one.First.IsDetail))
            result[column.Key] = amount;
        foreach (var charge in AlwaysInJson)
            result[Of(charge).Key] ??= default(Usd).Cents();
        return AncillaryMonths.AddTo(result, days);
    }
}
