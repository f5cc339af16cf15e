namespace Kilobid.Optimization;

internal static class OfferSteps
{
    // Markets in the United States clear well within these, in USD/MWh.
    private const decimal LowestPrice = -2_000;
    private const decimal HighestPrice = 20_000;

    /// <summary>
    /// Leaves out the steps that no price reaches, and then the smallest, whose prices go to the neighbour that is
    /// nearer to the expected price. The step at the expected price stays.
    /// </summary>
    public static void Thin(
        ImmutableArray<Kilowatts>.Builder powers,
        ImmutableArray<UsdPerMwh>.Builder prices,
        UsdPerMwh expected,
        int mostPrices
    )
    {
        void Remove(int power, int price)
        {
            powers.RemoveAt(power);
            prices.RemoveAt(price);
        }

        while (prices.Count > 0 && prices[0].Value < Math.Min(LowestPrice, expected.Value))
            Remove(0, 0);
        while (prices.Count > 0 && prices[^1].Value > Math.Max(HighestPrice, expected.Value))
            Remove(prices.Count, prices.Count - 1);
        while (prices.Count > mostPrices)
        {
            var (smallest, leastKw) = ((Power: 0, Price: 0), decimal.MaxValue);
            for (var step = 1; step < prices.Count; step++)
            {
                var isAbove = prices[step - 1].Value > expected.Value;
                var kw = Math.Abs((powers[step] - powers[isAbove ? step - 1 : step + 1]).Value);
                if (kw < leastKw && (isAbove || prices[step].Value <= expected.Value))
                    (smallest, leastKw) = ((step, isAbove ? step - 1 : step), kw);
            }

            Remove(smallest.Power, smallest.Price);
        }
    }
}
