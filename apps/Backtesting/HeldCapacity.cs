using Kilobid.Markets;

namespace Kilobid.Backtesting;

/// <summary>What was awarded of a product over some days.</summary>
/// <param name="Hours">Those with an award.</param>
/// <param name="SumKw">Of the awards of those hours.</param>
internal sealed record HeldCapacity(AncillaryService Product, int Hours = 0, decimal SumKw = 0)
{
    /// <summary>Over the hours with an award; null if there were none.</summary>
    public decimal? MeanKw => Hours > 0 ? decimal.Round(SumKw / Hours, 3) : null;

    /// <param name="product">Its place in the day's list.</param>
    public HeldCapacity And(AncillaryDay day, int product)
    {
        var awards = Enumerable.Range(0, day.Day.Hours).Select(hour => day.AwardKw(product, hour)?.Value ?? 0);
        return new(Product, Hours + awards.Count(kw => kw > 0), SumKw + awards.Sum());
    }
}
