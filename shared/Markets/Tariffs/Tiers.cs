namespace Kilobid.Markets;

/// <summary>Rates that change with the quantity. The last tier continues beyond its limit.</summary>
public static class Tiers
{
    /// <summary>In USD, not rounded.</summary>
    /// <param name="scale">What each tier's limit is multiplied by.</param>
    public static decimal CostOf(this ImmutableArray<Tier> tiers, decimal quantity, decimal scale = 1)
    {
        var (cost, from) = (0m, 0m);
        for (var i = 0; i < tiers.Length && from < quantity; i++)
        {
            var to = Math.Min(quantity, tiers.EndOf(i, scale) ?? quantity);
            (cost, from) = (cost + (tiers[i].Rate * (to - from)), to);
        }

        return cost;
    }

    /// <summary>The rate of the next unit after a quantity.</summary>
    public static decimal RateAt(this ImmutableArray<Tier> tiers, decimal quantity, decimal scale = 1)
    {
        var i = 0;
        while (tiers.EndOf(i, scale) <= quantity)
            i++;
        return tiers[i].Rate;
    }

    private static decimal? EndOf(this ImmutableArray<Tier> tiers, int tier, decimal scale) =>
        tier == tiers.Length - 1 ? null : tiers[tier].UpTo * scale;
}
