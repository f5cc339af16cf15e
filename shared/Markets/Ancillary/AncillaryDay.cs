namespace Kilobid.Markets;

/// <summary>What a site sold of regulation and reserves on a day. What is not known is null.</summary>
/// <param name="AwardKw">By the product's place in the list and the hour, as is the price.</param>
/// <param name="Headroom">By interval.</param>
public sealed record AncillaryDay(
    MarketDay Day,
    ImmutableArray<AncillaryService> Products,
    Func<int, int, Kilowatts?> AwardKw,
    Func<int, int, UsdPerMwh?> Price,
    Func<int, Headroom?> Headroom
)
{
    /// <summary>Whether all of an interval's awards could have been delivered. If not, none of them is paid.</summary>
    public bool? IsDeliverable(int interval) =>
        Asked(Day.HourOf(interval)) is not { } asked ? null
        : asked == default ? true
        : Headroom(interval) is { } room ? asked.IsMetBy(room)
        : null;

    /// <summary>What all of an hour's awards ask of the battery.</summary>
    public Obligation? Asked(int hour)
    {
        var asked = default(Obligation);
        for (var product = 0; product < Products.Length; product++)
        {
            if (AwardKw(product, hour) is not { } kw)
                return null;
            if (kw.Value > 0)
                asked += Obligation.Of(Products[product], kw.ToDouble());
        }
        return asked;
    }

    /// <summary>Price × award, in USD an hour, whether or not it was deliverable.</summary>
    public decimal? AwardedUsdPerHour(int product, int interval) =>
        AwardKw(product, Day.HourOf(interval)) switch
        {
            null => null,
            { Value: 0 } => 0,
            { } kw => Price(product, Day.HourOf(interval))?.UsdPerHour(kw),
        };

    /// <summary>The same, or nothing in an interval with a shortfall.</summary>
    public decimal? PaidUsdPerHour(int product, int interval) =>
        AwardedUsdPerHour(product, interval) is not { } awarded ? null
        : awarded == 0 ? 0
        : IsDeliverable(interval) is { } isPaid ? (isPaid ? awarded : 0)
        : null;

    /// <summary>Null if the day had none.</summary>
    public Shortfall? Shortfall(Market market) =>
        Enumerable.Range(0, Day.Intervals).Where(i => IsDeliverable(i) == false).ToArray() is [var first, ..] all
            ? new(
                all.Length,
                Day.Interval(first).Start,
                market
                    .OverAnInterval(all.Sum(i => Products.Select((_, p) => AwardedUsdPerHour(p, i) ?? 0).Sum()))
                    .ToCents()
            )
            : null;
}
