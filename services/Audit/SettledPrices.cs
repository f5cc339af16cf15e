using Kilobid.Audit.History;
using Kilobid.Audit.Replays;
using Kilobid.Markets;
using Kilobid.Settlement;

namespace Kilobid.Audit;

/// <summary>The prices that stand in Settlement, which has every revision for good.</summary>
internal static class SettledPrices
{
    public static async Task<List<FoundPrice>> FindAsync(IHistory history, FindPrices find, CancellationToken cancel)
    {
        var (replay, found) = (new Replay(history, cancel), new List<FoundPrice>());
        foreach (var day in find.Days)
        {
            var stream = await replay.ReadAsync(SettlementService.Definition, StreamId.Of(find.PricingPoint, day));
            var prices = StandingFigures.Of(stream.Facts).Of(find.Market, find.Product);
            for (var i = 0; i < 25 * 60 / find.PricingPoint.RealTimeMinutes; i++)
            {
                if (prices[i] is { } price)
                    found.Add(new(day, i, new(price.Value), price.Status, price.KnownAt));
            }
        }

        return found;
    }
}
