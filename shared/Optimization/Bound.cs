namespace Kilobid.Optimization;

/// <param name="Usd">No schedule gives a higher battery value.</param>
/// <param name="ReachedUsd">What the best schedule that was found gives.</param>
public readonly record struct PeriodBound(Usd Usd, Usd ReachedUsd)
{
    public decimal Value => Usd.Value;

    /// <summary>
    /// Whether a schedule comes within 0.1% or a dollar of it. If none does, it may lie above the best.
    /// </summary>
    public bool IsTight => Value - ReachedUsd.Value <= Math.Max(1, Math.Abs(Value) / 1000);
}

public static class Bound
{
    /// <summary>
    /// The most that battery value could have been on the whole bill, from the initial energy to a free end.
    /// </summary>
    /// <param name="days">In order, with none left out.</param>
    public static PeriodBound Of(Site site, IReadOnlyList<KnownDay> days, CancellationToken cancel = default)
    {
        var needsRows = site.Tariff is not null || site.Curtails || site.Battery?.CyclesPerYear > 0 || site.HasProducts;
        if (site.Battery is not null && needsRows)
            return InMonths(site, days, cancel);
        var exact = Of(
            site,
            site.Method.Solver,
            [.. days.SelectMany(day => day.Prices)],
            days.SelectMany(day => day.NetLoadKw)
        );
        return new(exact, exact);
    }

    /// <summary>
    /// The most that a site's battery could have earned from energy alone, after wear: the real-time program as
    /// printed, once over a whole period, with the true prices and net load of each interval.
    /// </summary>
    /// <param name="netLoadKw">Read only if the site has a grid limit.</param>
    /// <param name="startKwh">Null for the initial energy.</param>
    /// <param name="endKwh">Null for a free end.</param>
    public static Usd Of(
        Site site,
        Solver solver,
        double[] prices,
        IEnumerable<double> netLoadKw,
        double? startKwh = null,
        double? endKwh = null
    )
    {
        if (site.Battery is not { } battery)
            return default;
        var (model, grid) = (BatteryModel.ByInterval(battery, site.Market), new GridLimits(site.Grid));
        var room = grid.Exist ? netLoadKw.Select(kw => grid.Room(kw, default)).ToArray() : [];
        var program = new StorageProgram(model) { EndKwh = endKwh }.ForArbitrage(
            startKwh ?? model.InitialKwh,
            Settled(site.Market, prices),
            room
        );

        // A planner of its own, so that the thread's does not keep buffers the size of the period.
        return new Usd((decimal)-Planners.Create(solver).Solve(program, new double[prices.Length]).CostUsd).ToCents();
    }

    /// <summary>Each price as the mean of its settlement period.</summary>
    internal static double[] Settled(Market market, double[] prices) =>
        market.IntervalsPerSettlement is > 1 and var count
            ? [.. prices.Chunk(count).SelectMany(period => Enumerable.Repeat(period.Average(), period.Length))]
            : prices;

    internal static ImmutableArray<IBoundRows> RowsOf(KnownPeriod period) =>
        [
            .. new IBoundRows?[]
            {
                period.Battery is { } battery ? new BatteryRows(period, battery) : null,
                period.Site.Battery?.AllowanceKwhPerDay is { } kwh ? new CycleRows(period, period.Battery!, kwh) : null,
                period.Site.Curtails ? new CurtailmentRows(new(period.Site.Grid)) : null,
                period.Battery is not null && period.Site.HasProducts ? new AncillaryRows(period) : null,
                period.Site.Tariff is { } tariff ? new TariffRows(period, tariff) : null, // Last: it reads the meter.
            }.OfType<IBoundRows>(),
        ];

    private static PeriodBound InMonths(Site site, IReadOnlyList<KnownDay> days, CancellationToken cancel)
    {
        // A cost that the idle site can reach, less one that no battery can get under, is a true bound.
        var idleUsd = Cost(new(site with { Battery = null }, days), _ => 0.1, cancel).ReachedUsd;
        var (leastUsd, reachedUsd) = Cost(new(site, days), usd => Math.Max(0.1, 0.0005 * (idleUsd - usd)), cancel);
        static Usd Cents(double usd) => new Usd((decimal)usd).ToCents();
        return new(Cents(idleUsd - leastUsd), Cents(idleUsd - reachedUsd));
    }

    // The cost that no schedule is under, and that of the best one found, with the tariff as the utility bills it.
    private static (double LeastUsd, double ReachedUsd) Cost(
        KnownPeriod period,
        Func<double, double> toleranceUsd,
        CancellationToken cancel
    )
    {
        var rows = RowsOf(period);
        var tariff = rows.OfType<TariffRows>().SingleOrDefault();
        if (period.Battery is null && !period.Site.Curtails && (tariff?.BillUsd((_, _) => 0) ?? 0) is var billUsd)
            return (billUsd, billUsd);

        using var months = new Decomposition(period, rows);
        var (leastUsd, mix, penaltyUsd) = months.Solve(toleranceUsd, cancel);
        var marketUsd = mix.Sum(month => month.Sum(one => one.Weight * (one.Plan.CostUsd - one.Plan.BillUsd)));
        return (
            leastUsd,
            marketUsd
                + penaltyUsd
                + (tariff?.BillUsd((month, i) => mix[month].Sum(one => one.Weight * one.Plan.MovedKw[i])) ?? 0)
        );
    }
}
