namespace Kilobid.Bidding.Decisions;

/// <summary>What an hour's forecast says that capacity will fetch, in USD for each MW.</summary>
internal sealed class CapacityPrices(HourForecast hour, ImmutableArray<AncillaryService> products)
{
    // What a block gains by going to a second product too, which now and then pays more, as a share of that one's
    // price.
    private const double SecondShare = 0.03;

    // Null for a product that has no forecast.
    private readonly double?[] _means =
    [
        .. products.Select(one =>
            hour.Products?.FirstOrDefault(known => known.Product == one.Name)?.UsdPerMwh.ToDouble()
        ),
    ];

    /// <summary>The places of the products that have a forecast.</summary>
    public int[] Offered => [.. Enumerable.Range(0, _means.Length).Where(p => _means[p] is not null)];

    /// <summary>What a block earns that goes to the dearest of a set's products.</summary>
    public double Expected(ProductSet set)
    {
        var (sum, best) = (0.0, 0.0);
        foreach (var product in set.Members)
            (sum, best) = (sum + _means[product]!.Value, Math.Max(best, _means[product]!.Value));
        return best + (SecondShare * (sum - best));
    }
}
