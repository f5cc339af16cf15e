using System.Text.Json.Nodes;
using Kilobid.Output;

namespace Kilobid.Backtesting.Reports;

/// <summary>What a site held of each product, and how often it fell short, the same from a backtest or a run.</summary>
internal static class AwardsView
{
    /// <param name="result">It has the statement's fields.</param>
    public static void AddAwards(this JsonObject result, Tally tally)
    {
        if (tally.AwardsSheet() is not { } sheet)
            return;
        result["ancillaryAwards"] = sheet.ToJson();
        result[AncillaryMonths.ShortfallKey]?["share"] = tally.ShortfallShare();
    }

    /// <summary>Null unless the site has products.</summary>
    public static Sheet? AwardsSheet(this Tally tally) =>
        tally.Site.HasProducts
            ? Sheet.Of(
                tally.Held,
                new("product", "Product", held => held.Product.Name),
                new("hoursHeld", "Hours held", held => (decimal)held.Hours, 0),
                new("meanKw", "Mean award in those hours kW", held => held.MeanKw?.Plain(), 0),
                new("incomeUsd", "Income $", held => Income(tally, held.Product).Cents(), 2)
            )
            : null;

    /// <summary>Of all intervals, whether or not they had an award.</summary>
    public static decimal ShortfallShare(this Tally tally) =>
        decimal.Round((decimal)tally.ShortfallIntervals / tally.Intervals, 6).Plain();

    /// <summary>Null unless the site has products.</summary>
    public static string? ShortfallNote(this Tally tally) =>
        !tally.Site.HasProducts ? null
        : tally.ShortfallIntervals == 0 ? "No interval had a shortfall."
        : $"{tally.ShortfallIntervals:N0} of {tally.Intervals:N0} intervals ({tally.ShortfallShare():0.00%}) lacked "
            + "the power or the energy for their awards, which left "
            + $"{Usd.Sum(tally.Days.Select(day => day.Shortfall?.UnpaidUsd ?? default)).Dollars()} unpaid.";

    private static Usd Income(Tally tally, AncillaryService product) => new(-tally[ChargeLine.Of(product.Name)].Value);
}
