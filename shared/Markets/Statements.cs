namespace Kilobid.Markets;

/// <summary>What a day cost the site. An amount is negative when the site is paid.</summary>
/// <param name="ClearedKwh">Bought day-ahead, less what was sold.</param>
/// <param name="MeteredKwh">Drawn from the grid, less what was fed in.</param>
public sealed record DayStatement(
    LocalDate Day,
    int Hours,
    KilowattHours ClearedKwh,
    KilowattHours MeteredKwh,
    ImmutableArray<ChargeLine> Lines
)
{
    /// <summary>What stands behind the tariff's line, if it has one.</summary>
    public TariffDay? Tariff { get; init; }

    public Shortfall? Shortfall { get; init; }

    public Usd TotalUsd => Usd.Sum(Lines.Select(line => line.AmountUsd));

    /// <summary>The sum of a charge's lines; zero if the day has none.</summary>
    public Usd this[string charge] =>
        Usd.Sum(Lines.Where(line => ChargeLine.IsOf(line.Charge, charge)).Select(line => line.AmountUsd));

    public static DayStatement Of(DaySettled version) =>
        new(version.Day, version.Hours, version.ClearedKwh, version.MeteredKwh, version.Lines)
        {
            Tariff = version.Tariff,
            Shortfall = version.Shortfall,
        };
}

/// <summary>One interval of a statement. Amounts are not rounded, and are null where they rest on something missing.</summary>
public sealed record IntervalStatement(
    Instant Start,
    TradedInterval Traded,
    ImmutableArray<(string Charge, Usd? AmountUsd)> Lines
)
{
    public Usd? TotalUsd => Lines.Aggregate((Usd?)default(Usd), (sum, line) => sum + line.AmountUsd);

    public Usd? this[string charge] =>
        Lines.Aggregate(
            (Usd?)default(Usd),
            (sum, line) => ChargeLine.IsOf(line.Charge, charge) ? sum + line.AmountUsd : sum
        );
}
