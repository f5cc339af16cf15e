using Kilobid.Markets;
using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>Products of one direction that a block may be offered to together.</summary>
/// <param name="Members">Their places in the site's list.</param>
/// <param name="Withheld">By one kW, whichever of them it goes to.</param>
internal sealed record ProductSet(int[] Members, ServiceDirection Direction, Withheld Withheld)
{
    /// <param name="offered">By hour: the places of the products that can be offered.</param>
    public static ProductSet[][] ByHour(
        ImmutableArray<AncillaryService> products,
        IEnumerable<int[]> offered,
        BatteryModel battery
    )
    {
        var last = (Offered: Array.Empty<int>(), Sets: Array.Empty<ProductSet>());
        return
        [
            .. offered.Select(hour =>
                (last = hour.SequenceEqual(last.Offered) ? last : (hour, Of(products, hour, battery))).Sets
            ),
        ];
    }

    /// <summary>
    /// A block needs the energy of its longest product, so shorter ones join it for nothing. One that is deployed
    /// differently needs other power, so it may pay to leave it out.
    /// </summary>
    private static ProductSet[] Of(ImmutableArray<AncillaryService> products, int[] offered, BatteryModel battery) =>
        [
            .. (
                from longest in offered.Select(p => products[p])
                from isAlike in (bool[])[true, false]
                let members = offered.Where(p =>
                    products[p] is var one
                    && one.Direction == longest.Direction
                    && one.SustainMinutes <= longest.SustainMinutes
                    && (!isAlike || one.DeployedShare == longest.DeployedShare)
                )
                select new ProductSet(
                    [.. members],
                    longest.Direction,
                    members.Select(p => Withheld.Of(Obligation.Of(products[p], 1), battery)).Aggregate(Withheld.Max)
                )
            ).DistinctBy(set => string.Join(',', set.Members)),
        ];
}
