using System.Text.Json.Nodes;
using Kilobid.Markets;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>The columns of a statement: one for each charge that any of its days has, and their total.</summary>
internal sealed class ChargeColumns(IEnumerable<DayStatement> days)
{
    // Programs can count on these fields in a result, whether or not the site has such lines.
    private static readonly string[] AlwaysInJson = ["ancillary", ChargeLine.Deviation, ChargeLine.Tariff];

    public ImmutableArray<string> Charges { get; } =
    [
        .. ((string[])[ChargeLine.DayAhead, ChargeLine.RealTime]).Union(
            days.SelectMany(day => day.Lines).Select(line => line.Charge)
        ),
    ];

    /// <summary>Hours and energy, and then the amounts.</summary>
    public IEnumerable<Column> All =>
        [
            new("hours", "Hours", 0),
            new("clearedKwh", "Cleared kWh", 0),
            new("meteredKwh", "Metered kWh", 0),
            .. Amounts(),
        ];

    /// <summary><c>real-time</c> has the key <c>realTimeUsd</c> and the title "Real-time $".</summary>
    public static Column Of(string charge, int decimals = 2) =>
        new($"{Json.Key(charge)}Usd", $"{Json.Capital(charge)} $", decimals);

    public IEnumerable<Column> Amounts(int decimals = 2) =>
        Charges.Append("total").Select(charge => Of(charge, decimals));

    public IEnumerable<decimal> AmountsOf(IEnumerable<DayStatement> some) =>
        Charges
            .Select(charge => Usd.Sum(some.Select(day => day[charge])))
            .Append(Usd.Sum(some.Select(day => day.TotalUsd)))
            .Select(amount => amount.Cents());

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
        foreach (var (column, amount) in Amounts().Zip(AmountsOf(days)))
            result[column.Key] = amount;
        foreach (var charge in AlwaysInJson)
            result[Of(charge).Key] ??= default(Usd).Cents();
        return result;
    }
}
