namespace Kilobid.Operations.Decisions;

internal static class StandingPrices
{
    /// <summary>Of each price in a day's messages, the firmest and then the latest, in order.</summary>
    public static ILookup<PriceMarket, (int Index, UsdPerMwh Price, Firmness Status)> Of(
        IEnumerable<IMessage> messages
    ) =>
        messages
            .SelectMany(Given)
            .GroupBy(
                one => (one.Market, one.Index),
                (_, all) => all.MaxBy(one => (one.Status, one.KnownAt, one.Price.Value))
            )
            .OrderBy(one => one.Index)
            .ToLookup(one => one.Market, one => (one.Index, one.Price, one.Status));

    private static IEnumerable<(
        PriceMarket Market,
        int Index,
        UsdPerMwh Price,
        Firmness Status,
        Instant KnownAt
    )> Given(IMessage message) =>
        message switch
        {
            DayAheadPricesPublished list => list.PricesUsdPerMwh.Select(
                (price, hour) => (PriceMarket.DayAhead, hour, price, list.Status, list.KnownAt)
            ),
            RealTimePricePublished one =>
            [
                (PriceMarket.RealTime, one.Interval.Index, one.PriceUsdPerMwh, one.Status, one.KnownAt),
            ],
            PricesRevised list => list.Prices.Select(one =>
                (list.Market, one.Index, one.PriceUsdPerMwh, list.Status, list.KnownAt)
            ),
            _ => [],
        };
}
