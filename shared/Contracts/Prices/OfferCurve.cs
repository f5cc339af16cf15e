namespace Kilobid.Contracts;

/// <summary>Power as a step function of a price. For energy, buying and charging are positive.</summary>
/// <param name="Kw">For energy, falling. The first holds below every price of the other list, which is one shorter.</param>
/// <param name="FromUsdPerMwh">Rising. From each of these prices up, the next power holds.</param>
public sealed record OfferCurve(ImmutableArray<Kilowatts> Kw, ImmutableArray<UsdPerMwh> FromUsdPerMwh)
{
    /// <summary>The power at a price.</summary>
    /// <exception cref="InvalidOperationException">The lists do not fit each other.</exception>
    public Kilowatts Clear(UsdPerMwh price)
    {
        if (Kw.Length != FromUsdPerMwh.Length + 1)
        {
            throw new InvalidOperationException(
                $"A curve has {Kw.Length} powers and {FromUsdPerMwh.Length} prices. Give one more power than prices."
            );
        }

        var step = 0;
        while (step < FromUsdPerMwh.Length && price.Value >= FromUsdPerMwh[step].Value)
            step++;
        return Kw[step];
    }
}
