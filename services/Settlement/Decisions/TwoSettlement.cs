namespace Kilobid.Settlement.Decisions;

/// <summary>
/// What a day cost the site; an amount is negative when the site is paid. Both amounts are in whole cents.
/// </summary>
/// <param name="ClearedKwh">Bought day-ahead, less what was sold.</param>
/// <param name="MeteredKwh">Drawn from the grid, less what was fed in.</param>
internal sealed record DayStatement(
    LocalDate Day,
    int Hours,
    KilowattHours ClearedKwh,
    KilowattHours MeteredKwh,
    Usd DayAheadUsd,
    Usd RealTimeUsd
)
{
    public Usd TotalUsd => DayAheadUsd + RealTimeUsd;
}

/// <summary>One interval of a statement. Its amounts are not rounded.</summary>
internal readonly record struct IntervalStatement(
    Instant Start,
    Kilowatts ClearedKw,
    Kilowatts MeteredKw,
    UsdPerMwh DayAheadPrice,
    UsdPerMwh RealTimePrice,
    Usd DayAheadUsd,
    Usd RealTimeUsd
);

/// <summary>The quantities and prices of a whole day, and the amounts (1) to (4) that follow from them.</summary>
/// <remarks>
/// Day-ahead = Σ DA price × cleared × 1 h. Real-time = Σ RT price × (metered − cleared) × τ. Each sum is exact, is
/// divided once, and is rounded to cents once.
/// </remarks>
/// <param name="ClearedKw">By hour, as are the day-ahead prices.</param>
/// <param name="MeteredKw">By interval, as are the real-time prices.</param>
internal sealed record TwoSettlement(
    MarketDay Day,
    Kilowatts[] ClearedKw,
    UsdPerMwh[] DayAheadPrices,
    Kilowatts[] MeteredKw,
    UsdPerMwh[] RealTimePrices
)
{
    /// <summary>Named in every settlement. Change it with any change to a result.</summary>
    public const string Algorithm = "two-settlement.1";

    public DayStatement Statement()
    {
        decimal dayAhead = 0,
            realTime = 0,
            cleared = 0,
            metered = 0;
        var (hours, perHour) = (Day.Hours, 60 / Day.RealTimeMinutes);
        for (var hour = 0; hour < hours; hour++)
        {
            cleared += ClearedKw[hour].Value;
            dayAhead += DayAheadPrices[hour].Value * ClearedKw[hour].Value;
            for (var i = hour * perHour; i < (hour + 1) * perHour; i++)
            {
                metered += MeteredKw[i].Value;
                realTime += RealTimePrices[i].Value * (MeteredKw[i] - ClearedKw[hour]).Value;
            }
        }

        return new(
            Day.Date,
            hours,
            new(cleared),
            new(decimal.Round(metered / perHour, 3)),
            Cost(dayAhead, 60).ToCents(),
            OverAnInterval(realTime).ToCents()
        );
    }

    public IEnumerable<IntervalStatement> Intervals() =>
        Enumerable
            .Range(0, Day.Intervals)
            .Select(i =>
            {
                var (cleared, dayAhead) = (ClearedKw[Day.HourOf(i)], DayAheadPrices[Day.HourOf(i)]);
                return new IntervalStatement(
                    Day.Interval(i).Start,
                    cleared,
                    MeteredKw[i],
                    dayAhead,
                    RealTimePrices[i],
                    OverAnInterval(dayAhead.Value * cleared.Value),
                    OverAnInterval(RealTimePrices[i].Value * (MeteredKw[i] - cleared).Value)
                );
            });

    /// <summary>USD = USD/MWh × kW × minutes / (60 min/h × 1000 kW/MW).</summary>
    public static Usd Cost(decimal priceTimesPower, int minutes) => new(priceTimesPower * minutes / 60_000);

    private Usd OverAnInterval(decimal priceTimesPower) => Cost(priceTimesPower, Day.RealTimeMinutes);
}
