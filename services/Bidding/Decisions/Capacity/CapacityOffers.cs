using Kilobid.Optimization;

namespace Kilobid.Bidding.Decisions;

/// <summary>A day's offers of regulation and reserves.</summary>
/// <remarks>
/// Energy and all products are planned together at the prices to expect. The plan's blocks are offered at what they
/// cost it in energy. So is the capacity that it leaves, as far as that is deliverable too if everything clears.
/// </remarks>
internal sealed class CapacityOffers
{
    // The share of a block's cost that rises and falls with its own price: a day of cheap reserves is one of cheap
    // energy.
    private const double Linked = 0.9;

    // Capacity that the plan keeps for energy is offered only for a price this many times what it was taken to be
    // worth.
    private const double SpareMarkup = 3;

    // Puts the plan's blocks before spare ones, and after a demand charge or a grid limit.
    private const double PlannedUsdPerMwh = 1e3;

    private readonly Site _site;
    private readonly BatteryModel _battery;
    private readonly BidLimits _limits;
    private readonly CapacityPrices[] _prices;
    private readonly EnergyPrices[] _energy;
    private readonly PowerRange[] _room;

    private CapacityOffers(Site site, BatteryModel battery, ImmutableArray<HourForecast> forecast, BidLimits limits)
    {
        (_site, _battery, _limits, _room) = (site, battery, limits, limits.UnderTargets());
        _prices = [.. forecast.Select(hour => new CapacityPrices(hour, site.Products))];
        _energy = EnergyIncome.Of(site, forecast, limits);
    }

    /// <summary>Makes the offers, and limits the day's schedule so that it can be run if all of them clear.</summary>
    /// <returns>Null if nothing is offered.</returns>
    public static ImmutableArray<CapacityOffer>? AddTo(
        StorageProgram schedule,
        Site site,
        ImmutableArray<HourForecast> forecast,
        BidLimits limits
    )
    {
        var hours = new CapacityOffers(site, schedule.Battery, forecast, limits).Make();
        schedule.Keep([.. hours.Select((blocks, h) => Sum(blocks).From(schedule.Battery, limits.Room[h]))]);
        ImmutableArray<CapacityOffer> offers =
        [
            .. from hour in hours.Index()
            from block in hour.Item
            let price = new UsdPerMwh(Resolution.ToDecimal(block.UsdPerMwh, 2))
            select new CapacityOffer(
                hour.Index,
                Kilowatts.Round(block.Kw),
                [.. block.Set.Members.Select(p => new ProductPrice(site.Products[p].Name, price))]
            ),
        ];
        return offers.IsEmpty ? null : offers;
    }

    private static Withheld Sum(IEnumerable<Block> blocks) =>
        blocks.Aggregate(default(Withheld), (sum, block) => sum + (block.Set.Withheld * block.Kw));

    private Block[][] Make()
    {
        var sets = ProductSet.ByHour(_site.Products, _prices.Select(hour => hour.Offered), _battery);
        Block[][] any =
        [
            .. sets.Select(hour => Array.ConvertAll(hour, set => new Block(set, double.PositiveInfinity))),
        ];
        var plan = Choose(any, _energy, (h, block) => _prices[h].Expected(block.Set));
        var costs = new OpportunityCosts(_battery, _energy, _room, [.. plan.Select(Sum)]);
        plan = [.. plan.Select((blocks, h) => Priced(h, blocks, costs))];

        // A schedule that is run would leave unsold capacity idle.
        if (_limits.IsRun)
            return plan;
        Block[][] more =
        [
            .. plan.Select((blocks, h) => (Block[])[.. blocks, .. Spare(h, sets[h], Sum(blocks), costs)]),
        ];
        return more.Zip(plan).All(hour => hour.First.Length == hour.Second.Length)
            ? plan
            : Choose(
                more,
                new EnergyPrices[more.Length],
                (h, block) => block.IsSpare ? _prices[h].Expected(block.Set) / 100 : PlannedUsdPerMwh
            );
    }

    /// <summary>The best amounts of some blocks, each up to its own size.</summary>
    private Block[][] Choose(Block[][] blocks, EnergyPrices[] energy, Func<int, Block, double> usdPerMwh)
    {
        CapacityOption Option(int hour, Block block) =>
            new(block.Set.Members, block.Set.Withheld, usdPerMwh(hour, block), block.Kw);
        var kw = CapacityProgram.Solve(
            _battery,
            blocks.Select(
                (hour, h) => new CapacityHour(_limits.Room[h], energy[h], [.. hour.Select(one => Option(h, one))])
            ),
            _limits.Peaks
        );

        // Down to a tenth of a kW, which is also far coarser than the solver's noise.
        return
        [
            .. blocks.Zip(
                kw,
                (hour, sizes) =>
                    hour.Zip(sizes, (block, size) => block with { Kw = Math.Floor((size * 10) + 1e-5) / 10 })
                        .Where(block => block.Kw > 0)
                        .ToArray()
            ),
        ];
    }

    // An hour's blocks of one direction are priced together.
    private Block[] Priced(int hour, Block[] blocks, OpportunityCosts costs) =>
        [
            .. from block in blocks
            group block by block.Set.Direction into alike
            let cost = costs.Of(hour, Sum(blocks.Except(alike)), Sum(alike), alike.Sum(block => block.Kw))
            from block in alike
            select block with
            {
                UsdPerMwh = BreakEven(hour, block.Set, cost),
            },
        ];

    // As much of each set as the hour still has room for, where that is a tenth of the rating or more.
    private IEnumerable<Block> Spare(int hour, ProductSet[] sets, Withheld planned, OpportunityCosts costs) =>
        from set in sets
        let left = planned.From(_battery, _room[hour])
        let each = set.Withheld
        let kw = Math.Min(
            Math.Min(_battery.PowerKw, (left.Power.MostKw - left.Power.LeastKw) / (each.DischargeKw + each.ChargeKw)),
            (left.CeilingKwh - left.FloorKwh) / (each.BelowKwh + each.AboveKwh)
        )
        where kw >= _battery.PowerKw / 10
        let price = SpareMarkup * Math.Max(_prices[hour].Expected(set), costs.Of(hour, planned, each * kw, kw))
        select new Block(set, kw, price) { IsSpare = true };

    // The price p at which p = cost × (1 − linked + linked × p / the expected price), but no more than the cost.
    private double BreakEven(int hour, ProductSet set, double cost) =>
        cost * (1 - Linked) / Math.Max(1 - Linked, 1 - (Linked * cost / Math.Max(0.01, _prices[hour].Expected(set))));

    /// <param name="UsdPerMwh">Its offer price.</param>
    private sealed record Block(ProductSet Set, double Kw, double UsdPerMwh = 0)
    {
        /// <summary>It is no part of the plan, which would rather trade energy with it.</summary>
        public bool IsSpare { get; init; }
    }
}
