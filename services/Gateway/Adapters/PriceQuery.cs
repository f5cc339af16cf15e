using Kilobid.TimeSeries;

namespace Kilobid.Gateway.Adapters;

/// <summary>One day of one of a location's prices.</summary>
/// <param name="Final">The real-time prices that the market has confirmed, and not the first ones.</param>
internal sealed record PriceQuery(
    PriceSource Source,
    Market Market,
    string? LocationId,
    LocalDate Day,
    PriceMarket Kind,
    bool Final
)
{
    /// <summary>Only the last few hours, from a source whose files have them too late.</summary>
    public bool Recent { get; init; }

    /// <summary>Given for the day-ahead price of a regulation or reserve product.</summary>
    public string? Product { get; init; }

    public Firmness Status => Final || Kind == PriceMarket.DayAhead ? Firmness.Final : Firmness.Preliminary;
    public Duration Step => Kind == PriceMarket.DayAhead ? Duration.FromHours(1) : Market.IntervalLength;
    public Instant End => Market.Day(Day).End;
    public int Count => (int)((End - Market.Day(Day).Start) / Step);
    public bool IsHourly => Market.RealTimeMinutes == 60;
    public SeriesKind SeriesKind =>
        Product is not null ? SeriesKind.Of(Product)
        : Kind == PriceMarket.DayAhead ? SeriesKind.DayAheadPrice
        : SeriesKind.RealTimePrice;

    /// <summary>The hours or intervals that can have a price. What is said of a later one is a look ahead.</summary>
    public (int Index, Instant Start)[] Steps(Instant now) =>
        [
            .. Enumerable
                .Repeat(Market.Day(Day).Start, Count)
                .Select((midnight, index) => (Index: index, Start: midnight + (Step * index)))
                .Where(step => Kind == PriceMarket.DayAhead || step.Start <= now),
        ];

    /// <summary>Each step's price, from the first series that has it.</summary>
    public ImmutableArray<RevisedPrice> Prices((int Index, Instant Start)[] steps, params Series?[] series) =>
        [
            .. from step in steps
            let price = series.Select(one => one?.Mean(step.Start, Step)).FirstOrDefault(mean => mean is not null)
            where price is not null
            select new RevisedPrice(step.Index, UsdPerMwh.Round(price.Value)),
        ];

    public PricesReported Report(ImmutableArray<RevisedPrice> prices, Instant now) =>
        new(Market, Day, Kind, prices, Status, Source.Name(), now) { Product = Product };
}
