namespace Kilobid.Markets;

/// <summary>The day-ahead price of a product in an hour; null if none is published. Energy is the product null.</summary>
public delegate UsdPerMwh? DayAheadPrice(string? product, int hour);

/// <summary>How a market treats a site that takes prices.</summary>
public static class Clearing
{
    /// <summary>A quantity clears whole, and price steps at the published price. Null while such a price is missing.</summary>
    /// <param name="submittedKw">What went to the market. An hour that was amended or rounded has lost its steps.</param>
    public static AwardPublished? Clear(
        BidSubmitted plan,
        ImmutableArray<Kilowatts> submittedKw,
        DayAheadPrice priceOf,
        Instant now
    )
    {
        var isPriced = true;
        Kilowatts Cleared(OfferCurve curve, string? product, int hour)
        {
            isPriced &= priceOf(product, hour) is not null;
            return curve.Clear(priceOf(product, hour) ?? default);
        }

        var energy = submittedKw.Select((kw, h) =>
            plan.Hours[h] is { Curve: { } curve } hour && hour.QuantityKw == kw ? Cleared(curve, null, h) : kw
        );
        var award = new AwardPublished(plan.Site, plan.Day, Award(plan, energy), now)
        {
            Products = plan
                .Products?.Select(offer => new ProductAward(
                    offer.Product,
                    [.. offer.Hours.Select((curve, h) => Cleared(curve, offer.Product, h))]
                ))
                .ToImmutableArray(),
        };
        return isPriced ? award : null;
    }

    /// <summary>What did not clear comes off the battery's schedule, as far as idle.</summary>
    public static ImmutableArray<HourAward> Award(BidSubmitted? plan, IEnumerable<Kilowatts> clearedKw) =>
        [
            .. clearedKw.Select((kw, h) =>
            {
                var hour = plan?.Hours.ElementAtOrDefault(h);
                var (scheduled, shortOfPlan) = (hour?.BatteryKw.Value ?? 0, (kw - hour?.QuantityKw)?.Value ?? 0);
                var battery = Math.Clamp(scheduled + shortOfPlan, Math.Min(0, scheduled), Math.Max(0, scheduled));
                return new HourAward(kw, new(battery));
            }),
        ];

    /// <summary>A set-point's curve, if the site's battery follows it at each interval's own price; else null.</summary>
    public static OfferCurve? CurveToClear(Site site, OfferCurve? curve) =>
        site.Method.PriceTiming == PriceTiming.Current ? curve : null;

    /// <summary>What the battery is told: that curve at the interval's price once it is known, or else the set-point.</summary>
    public static Kilowatts SetPoint(Site site, Kilowatts setPointKw, OfferCurve? curve, UsdPerMwh? price) =>
        CurveToClear(site, curve) is { } followed && price is { } known ? followed.Clear(known) : setPointKw;
}
