using Kilobid.Markets;
using Kilobid.TimeSeries;

namespace Kilobid.Backtesting;

/// <summary>What a backtest decides on the day before delivery, and what clears at the recorded prices.</summary>
internal sealed record DayAhead(
    RecordedDay Recorded,
    DayAheadForecastIssued Forecast,
    RealTimeErrorsEstimated Errors,
    BidSubmitted Bid
)
{
    public AwardPublished Award { get; } =
        Clearing.Clear(
            Bid,
            [.. Bid.Hours.Select(hour => hour.QuantityKw)],
            Bid.Capacity,
            (product, hour) => PriceOf(Recorded, product, hour),
            Bid.KnownAt
        )!;

    /// <summary>Null for a site without products.</summary>
    /// <param name="headroom">By interval; filled in as the day is played.</param>
    public AncillaryDay? Ancillary(Site site, Headroom?[] headroom)
    {
        if (!site.HasProducts)
            return null;
        var hours = Enumerable.Range(0, Recorded.Day.Hours);
        var sold = site
            .Products.Select(one => Award.Products?.FirstOrDefault(award => award.Product == one.Name))
            .ToArray();
        var prices = site.Products.Select(one => hours.Select(h => PriceOf(Recorded, one.Name, h)).ToArray()).ToArray();
        return new(
            Recorded.Day,
            site.Products,
            (product, hour) => sold[product]?.ClearedKw[hour] ?? default(Kilowatts),
            (product, hour) => prices[product][hour],
            interval => headroom[interval]
        );
    }

    private static UsdPerMwh? PriceOf(RecordedDay recorded, string? product, int hour) =>
        (product is null ? recorded.DayAheadPrices : recorded.AncillaryPrices.GetValueOrDefault(product)) is { } prices
            ? UsdPerMwh.Round(prices[hour])
            : null;
}
