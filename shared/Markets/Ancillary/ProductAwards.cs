namespace Kilobid.Markets;

/// <summary>What is asked of a reported award of regulation and reserves, by the API and the Gateway alike.</summary>
public static class ProductAwards
{
    /// <exception cref="InputException">It is silent on offered capacity, or cannot be true of the site.</exception>
    public static void RequireSound(AwardReported report, Site site, BidHistory bid)
    {
        var hasCapacity = bid.Standing.Any(sent => sent.Capacity is not null) || bid.Award?.Products?.Length > 0;
        if (report.Products is null && hasCapacity)
        {
            throw new InputException(
                "products is missing, and regulation or reserves were offered or awarded for that day. "
                    + "Give what cleared of each product, or an empty list if nothing did."
            );
        }

        if (report is { AboveOffer: true, Reason: null })
            throw new InputException("aboveOffer needs a reason. Give one, or leave it out.");

        var (names, hours) = (site.Products.Select(one => one.Name).ToArray(), site.Market.Day(report.Day).Hours);
        var mostKw = (site.Battery?.PowerKw + site.Battery?.MostChargeKw)?.Value ?? 0;
        var awards = report.Products ?? [];
        foreach (var (i, (product, clearedKw)) in awards.Index())
        {
            var wrong = clearedKw.Index().Where(one => one.Item.Value < 0 || one.Item.Value > mostKw).ToArray();
            var fault =
                !names.Contains(product)
                    ? $"product is \"{product}\", which the site does not sell on that day. "
                        + (names.Length == 0 ? "Leave products out" : $"Give one of {string.Join(", ", names)}")
                : awards.Take(i).Any(earlier => earlier.Product == product)
                    ? $"product repeats \"{product}\". Give each product once"
                : clearedKw.Length != hours
                    ? $"clearedKw has {clearedKw.Length} hours. Give one for each of the day's {hours}"
                : wrong is [var (hour, kw), ..]
                    ? $"clearedKw[{hour}] is {kw.Value}. An award of capacity is a size in kW, up or down alike, "
                        + $"from 0 to the battery's whole range of {mostKw:0.###}"
                : null;
            if (fault is not null)
                throw new InputException($"products[{i}].{fault}.");
        }
    }

    /// <exception cref="InputException">No submission that stands offered that much, and it is not meant.</exception>
    public static void RequireOffered(AwardReported report, BidHistory bid)
    {
        if (report is not { AboveOffer: false, Products: { } awards })
            return;
        var excesses = bid.Standing.Select(sent => sent.Capacity).DefaultIfEmpty().Select(one => Excess(awards, one));
        if (excesses.ToArray() is [.., { } excess] all && !all.Contains(null))
        {
            throw new InputException(
                $"{excess}. Check the award. If the market did clear that, give aboveOffer as true, with a reason."
            );
        }
    }

    // Blocks can be shared out among the awards just if no set of products got more than was offered to any of them.
    private static string? Excess(ImmutableArray<ProductAward> awards, ImmutableArray<CapacityOffer>? blocks)
    {
        for (var hour = 0; hour < awards.FirstOrDefault()?.ClearedKw.Length; hour++)
        {
            var cleared = awards.Where(award => award.ClearedKw[hour].Value > 0).ToArray();
            var offered = (blocks ?? []).Where(block => block.Hour == hour).ToArray();
            foreach (var set in Enumerable.Range(1, (1 << cleared.Length) - 1).OrderBy(int.PopCount))
            {
                var some = cleared.Where((_, i) => (set & (1 << i)) != 0).ToArray();
                var names = Array.ConvertAll(some, award => award.Product);
                var (clearedKw, offeredKw) = (
                    some.Sum(award => award.ClearedKw[hour].Value),
                    offered.Where(one => one.Prices.Any(to => names.Contains(to.Product))).Sum(one => one.Kw.Value)
                );
                if (clearedKw > offeredKw)
                {
                    return $"In hour {hour}, products has {clearedKw:0.###} kW of {string.Join(" and ", names)}"
                        + $"{(names.Length > 1 ? " together" : "")}, and {offeredKw:0.###} kW was offered";
                }
            }
        }

        return null;
    }
}
