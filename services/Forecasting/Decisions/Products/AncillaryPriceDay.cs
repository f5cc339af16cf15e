using Kilobid.Markets;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IPriceEvent>;

namespace Kilobid.Forecasting.Decisions;

/// <summary>A location's ancillary prices of one day: as history, as first published, and as corrected.</summary>
internal sealed record AncillaryPriceDay : IStreamState<AncillaryPriceDay, IPriceEvent>
{
    private ImmutableDictionary<string, Instant> UploadedAt { get; init; } = [];

    /// <summary>By product: the first publication or, until that comes, the latest history.</summary>
    private ImmutableDictionary<string, double[]> First { get; init; } = [];

    private ImmutableHashSet<string> Published { get; init; } = [];
    private StandingFigures Standing { get; init; }

    public static string StreamOf(PricingPoint point, LocalDate day) => $"{StreamId.Of(point, day)}/ancillary";

    public static string StreamOf(IDayMessage prices) => StreamOf(prices.PricingPoint!, prices.Day);

    public Decision Decide(AncillaryHistoryLoaded history) =>
        Decision.RecordIf(
            !Published.Contains(history.Product)
                && !(UploadedAt.TryGetValue(history.Product, out var last) && last >= history.KnownAt),
            history
        );

    public Decision Decide(AncillaryPricesPublished prices) =>
        Decision.RecordIf(
            Standing.PricesOf(prices.Product).Lacks(GivenFigures.Of(prices)!.Value.Figures, UsdPerMwh.Most)
                || (prices.Source is null && !First.ContainsKey(prices.Product)),
            prices
        );

    public AncillaryPriceDay Fold(IPriceEvent fact) =>
        fact switch
        {
            AncillaryHistoryLoaded history => this with
            {
                UploadedAt = UploadedAt.SetItem(history.Product, history.KnownAt),
                First = First.SetItem(history.Product, [.. history.PricesUsdPerMwh.Select(price => price.ToDouble())]),
            },
            AncillaryPricesPublished { Source: null, Product: var product } prices when !Published.Contains(product) =>
                this with
                {
                    Published = prices.Prices.IsEmpty ? Published : Published.Add(product),
                    First = First.SetItem(product, ByHour(default(StandingFigures).With(prices).PricesOf(product))),
                    Standing = Standing.With(prices),
                },
            AncillaryPricesPublished => this with { Standing = Standing.With(fact) },
            _ => throw StreamState.Foreign(fact),
        };

    /// <param name="isCorrected">A replay must stay the same as the backtest, so it takes no corrections.</param>
    public void CopyTo(PastDay day, ImmutableArray<string> products, bool isCorrected)
    {
        day.AncillaryPrices = First;
        foreach (var product in products.Where(_ => isCorrected))
        {
            var prices = ByHour(Standing.PricesOf(product))
                .Select((price, hour) => double.IsNaN(price) ? day.AncillaryPrice(product, hour) : price);
            day.AncillaryPrices = day.AncillaryPrices.SetItem(product, [.. prices]);
        }
    }

    // As long as the longest day, with NaN where there is no price.
    private static double[] ByHour(Figures prices) =>
        [.. Enumerable.Range(0, 25).Select(hour => prices.Price(hour)?.ToDouble() ?? double.NaN)];
}
