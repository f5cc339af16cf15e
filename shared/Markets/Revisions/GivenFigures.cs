namespace Kilobid.Markets;

/// <summary>A service's own event that holds prices or readings.</summary>
public interface IGivesFigures
{
    GivenFigures Figures { get; }
}

/// <summary>The figures that an event gives.</summary>
public readonly record struct GivenFigures(SettlementFact Fact, Instant KnownAt, (int Index, Figure Figure)[] Figures)
{
    /// <summary>Given for ancillary prices.</summary>
    public string? Product { get; init; }

    public static GivenFigures Reading(int interval, Kilowatts meteredKw, Firmness status, Instant knownAt) =>
        new(SettlementFact.MeterReading, knownAt, [(interval, new(meteredKw.Value, status, knownAt))]);

    /// <summary>Null for an event that gives none.</summary>
    public static GivenFigures? Of(object fact) =>
        fact switch
        {
            IGivesFigures own => own.Figures,
            MeterRead read => Reading(read.Interval.Index, read.MeteredKw, read.Status, read.KnownAt),
            RealTimePricePublished price => new(
                SettlementFact.RealTimePrice,
                price.KnownAt,
                [(price.Interval.Index, new(price.PriceUsdPerMwh.Value, price.Status, price.KnownAt))]
            ),
            DayAheadPricesPublished day => new(
                SettlementFact.DayAheadPrice,
                day.KnownAt,
                [
                    .. day.PricesUsdPerMwh.Select(
                        (price, hour) => (hour, new Figure(price.Value, day.Status, day.KnownAt))
                    ),
                ]
            ),
            MeterRevised meter => new(
                SettlementFact.MeterReading,
                meter.KnownAt,
                [
                    .. meter.Readings.Select(one =>
                        (one.Index, new Figure(one.MeteredKw.Value, meter.Status, meter.KnownAt, meter.Source))
                    ),
                ]
            ),
            PricesRevised prices => new(
                prices.Market == PriceMarket.DayAhead ? SettlementFact.DayAheadPrice : SettlementFact.RealTimePrice,
                prices.KnownAt,
                Of(prices.Prices, prices.Status, prices.KnownAt, prices.Source)
            ),
            AncillaryPricesPublished prices => new(
                SettlementFact.AncillaryPrice,
                prices.KnownAt,
                Of(prices.Prices, prices.Status, prices.KnownAt, prices.Source)
            )
            {
                Product = prices.Product,
            },
            _ => null,
        };

    private static (int, Figure)[] Of(IEnumerable<RevisedPrice> prices, Firmness status, Instant at, string? source) =>
        [.. prices.Select(one => (one.Index, new Figure(one.PriceUsdPerMwh.Value, status, at, source)))];
}
