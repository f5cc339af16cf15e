namespace Kilobid.Optimization;

/// <summary>A day's true values, by interval.</summary>
/// <param name="Prices">Real-time, in USD/MWh.</param>
/// <param name="NetLoadKw">Before any curtailment.</param>
/// <param name="GenerationKw">What solar and wind could give.</param>
public sealed record KnownDay(MarketDay Day, double[] Prices, double[] NetLoadKw, double[] GenerationKw)
{
    /// <summary>By product and hour, in USD for each MW held. A product that is left out sells nothing.</summary>
    public ImmutableDictionary<string, double[]> AncillaryPrices { get; init; } = [];
}

/// <summary>
/// The days of a period that lie in one calendar month. Its intervals are counted from its own start.
/// </summary>
/// <param name="Prices">Each is the mean of its settlement period.</param>
/// <param name="CurtailableKw">Zero if the site does not curtail.</param>
/// <param name="AncillaryPrices">By the product's place in the list and the hour; null where it has none.</param>
internal sealed record KnownMonth(
    ImmutableArray<MarketDay> Days,
    double[] Prices,
    double[] NetLoadKw,
    double[] CurtailableKw,
    double?[][] AncillaryPrices
)
{
    public LocalDate Month => Days[0].Date.StartOfMonth;

    /// <summary>What the battery may do in each interval; all zero without one.</summary>
    public BatteryLimits[] Limits { get; } = new BatteryLimits[Prices.Length];

    /// <summary>Its days, each with the index of its first interval.</summary>
    public IEnumerable<(MarketDay Day, int First)> Placed =>
        Days.Select(day => (day, (int)(day.Start - Days[0].Start).TotalMinutes / day.RealTimeMinutes));
}

/// <summary>The ratings and the grid's room, eased where they cannot be met.</summary>
/// <param name="StoredKwh">At the interval's end.</param>
internal readonly record struct BatteryLimits(Limits ChargeKw, Limits DischargeKw, Limits StoredKwh)
{
    public Limits PowerKw => new(ChargeKw.Least - DischargeKw.Most, ChargeKw.Most - DischargeKw.Least);
}

/// <summary>A site and all that happened to it, month by month.</summary>
internal sealed class KnownPeriod
{
    public KnownPeriod(Site site, IEnumerable<KnownDay> days)
    {
        Site = site;
        Months =
        [
            .. from day in days
            group day by day.Day.Date.StartOfMonth into month
            select new KnownMonth(
                [.. month.Select(day => day.Day)],
                Bound.Settled(site.Market, [.. month.SelectMany(day => day.Prices)]),
                [.. month.SelectMany(day => day.NetLoadKw)],
                [.. month.SelectMany(day => day.GenerationKw).Select(kw => site.Curtails ? Math.Max(0, kw) : 0)],
                [.. site.Products.Select(product => month.SelectMany(day => PricesOf(product, day)).ToArray())]
            ),
        ];
        if (site.Battery is { } battery)
            Ease(Battery = BatteryModel.ByInterval(battery, site.Market));
    }

    public Site Site { get; }

    public BatteryModel? Battery { get; }

    public ImmutableArray<KnownMonth> Months { get; }

    private static IEnumerable<double?> PricesOf(AncillaryService product, KnownDay day) =>
        day.AncillaryPrices.GetValueOrDefault(product.Name)?.Cast<double?>() ?? new double?[day.Day.Hours];

    private void Ease(BatteryModel battery)
    {
        var grid = new GridLimits(Site.Grid);
        PowerRange[] room =
        [
            .. Months.SelectMany(month =>
                month.NetLoadKw.Zip(month.CurtailableKw, (kw, spare) =>
                    grid.Room(kw, default) with
                    {
                        LeastKw = grid.Room(kw + spare, default).LeastKw,
                    }
                )
            ),
        ];
        var stages = new Stages();
        stages.Lay(new StorageProgram(battery).ForArbitrage(battery.InitialKwh, new double[room.Length], room), false);
        var next = 0;
        foreach (var month in Months)
        {
            foreach (ref var limits in month.Limits.AsSpan())
            {
                var stage = stages.Laid[next++];
                var (into, outOf) = (stages.Segments[stage.FirstCharging], stages.Segments[stage.First]);
                limits = new(
                    new(into.LeastKwh / battery.KwhInPerKw, into.MostKwh / battery.KwhInPerKw),
                    new(-outOf.MostKwh / battery.KwhOutPerKw, -outOf.LeastKwh / battery.KwhOutPerKw),
                    new(stage.FloorKwh, stage.CeilingKwh)
                );
            }
        }
    }
}
