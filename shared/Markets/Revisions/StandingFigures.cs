namespace Kilobid.Markets;

/// <summary>The prices and readings of a day that stand, whatever the order in which they came.</summary>
/// <param name="DayAhead">By hour. The others are by interval.</param>
public readonly record struct StandingFigures(Figures DayAhead, Figures RealTime, Figures Metered)
{
    private ImmutableDictionary<string, Figures>? Products { get; init; }

    /// <summary>A product's ancillary prices, by hour.</summary>
    public Figures PricesOf(string product) => Products?.GetValueOrDefault(product) ?? default;

    /// <param name="product">Null for energy.</param>
    public Figures Of(PriceMarket market, string? product = null) =>
        product is not null ? PricesOf(product)
        : market == PriceMarket.DayAhead ? DayAhead
        : RealTime;

    public static StandingFigures Of(IEnumerable<object> facts) =>
        facts.Aggregate(default(StandingFigures), (standing, fact) => standing.With(fact));

    public StandingFigures With(object fact) =>
        GivenFigures.Of(fact) switch
        {
            null => this,
            (SettlementFact.DayAheadPrice, _, var given) => this with { DayAhead = DayAhead.With(given) },
            (SettlementFact.RealTimePrice, _, var given) => this with { RealTime = RealTime.With(given) },
            { Product: { } product, Figures: var given } => this with
            {
                Products = (Products ?? []).SetItem(product, PricesOf(product).With(given)),
            },
            (_, _, var given) => this with { Metered = Metered.With(given) },
        };
}
