using System.Text.Json.Serialization;

namespace Kilobid.Forecasting.Decisions;

/// <summary>A site needs its products' prices forecast for a day. Forecasting sends this to itself.</summary>
/// <param name="PricesFrom">Given in a replay, which supplies every day from this one. They are awaited.</param>
/// <param name="IsAgain">For a bid that was reopened, so it is made from what is known at that time.</param>
[WireName("forecasting.products-requested.v1")]
internal sealed record ProductForecastsRequested(
    Market Market,
    LocalDate Day,
    ImmutableArray<string> Products,
    ProductRule Rule,
    LocalDate? PricesFrom,
    bool IsAgain,
    Instant KnownAt
) : IMessage, ILearningEvent
{
    /// <summary>The days that it reads.</summary>
    [JsonIgnore]
    public DateInterval Days =>
        Rule == ProductRule.Perfect
            ? new(Day, Day)
            : new(PricesFrom ?? Day.PlusDays(-ProductForecaster.HistoryDays(Rule)), Day.PlusDays(-1));

    /// <summary>Null if the site has no products.</summary>
    public static ProductForecastsRequested? For(MarketDayOpened opened, BidReopened? reopened)
    {
        var (site, day, basis, openedAt) = opened;
        if (!site.HasProducts)
            return null;
        var rule = ForecastRules.ProductRuleOf(site);
        var first = day.PlusDays(-ProductForecaster.HistoryDays(rule));
        return new(
            site.Market,
            day,
            [.. site.Products.Select(product => product.Name)],
            rule,
            opened.IsLive ? null : LocalDate.Max(first, basis.PricesFrom ?? first),
            reopened is not null,
            reopened?.KnownAt ?? openedAt
        );
    }

    /// <summary>Sites share a product's forecast if they bid at one time, by one rule and from one history.</summary>
    public string StreamOf(string product) =>
        $"{StreamId.Of(Market.PricingPoint, Day)}/{Rule.Name()}-{Market.BiddingOpens(Day).InUtc():HHmm}"
        + (PricesFrom is { } first ? $"-{first.Text()}" : "")
        + (IsAgain ? $"-again-{KnownAt.ToUnixTimeSeconds()}" : "")
        + $".{product}";

    /// <summary>The first day that was promised and has not come; null if all have, or none was promised.</summary>
    public LocalDate? Awaited(Past past) =>
        Days.Where(date => PricesFrom is not null && !Products.All(past[date].AncillaryPrices.ContainsKey))
            .Cast<LocalDate?>()
            .FirstOrDefault();

    public ProductForecastMade Make(string product, Past past) =>
        new(past.Algorithms.Products.Run(Market, past, product).Forecast(Day, Rule), past.Algorithms.Products.Name);
}

/// <param name="Hours">Null if the product has no recent prices.</param>
[WireName("product-forecast-made.v1")]
internal sealed record ProductForecastMade(ImmutableArray<ProductForecast>? Hours, string Algorithm) : ILearningEvent;

/// <summary>The forecast of one product's prices at a location for one delivery day, once for all its sites.</summary>
internal sealed record ProductForecastDay : IStreamState<ProductForecastDay, ILearningEvent>
{
    public ProductForecastMade? Made { get; private init; }

    public ProductForecastDay Fold(ILearningEvent fact) =>
        fact is ProductForecastMade made ? new() { Made = made } : this;
}
