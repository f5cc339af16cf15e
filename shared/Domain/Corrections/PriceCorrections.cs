namespace Kilobid.Domain;

/// <summary>Prices that plans were given have been outranked by other values. The Gateway judges which stand.</summary>
/// <param name="Number">From 1 for each location and day. Of two for one price, the higher stands.</param>
[WireName("live.prices-corrected.v1")]
public sealed record PricesCorrected(
    PricingPoint PricingPoint,
    LocalDate Day,
    int Number,
    PriceMarket Market,
    ImmutableArray<RevisedPrice> Prices,
    Instant KnownAt
) : IDayMessage, IPriceEvent;

/// <summary>The corrections of one location's day, to lay over the prices that came first.</summary>
public sealed record PriceCorrections : IStreamState<PriceCorrections, PricesCorrected>
{
    private ImmutableSortedDictionary<int, PricesCorrected> ByNumber { get; init; } =
        ImmutableSortedDictionary<int, PricesCorrected>.Empty;

    public static string StreamOf(PricingPoint point, LocalDate day) =>
        CorrectionsRead.StreamOf(StreamId.Of(point, day));

    public Decision<PricesCorrected> Decide(PricesCorrected prices) =>
        Decision<PricesCorrected>.RecordIf(!ByNumber.ContainsKey(prices.Number), prices);

    public PriceCorrections Fold(PricesCorrected fact) => new() { ByNumber = ByNumber.SetItem(fact.Number, fact) };

    /// <param name="first">In USD/MWh. One that has not come is NaN or past the end, and stays so.</param>
    public double[] Over(PriceMarket market, double[] first)
    {
        if (ByNumber.IsEmpty)
            return first;
        double[] prices = [.. first];
        foreach (var (index, price) in ByNumber.Values.Where(one => one.Market == market).SelectMany(one => one.Prices))
        {
            if (index < prices.Length && !double.IsNaN(prices[index]))
                prices[index] = price.ToDouble();
        }

        return prices;
    }
}
