namespace Kilobid.Markets;

/// <summary>The quantities and prices of one interval. What is not known is null.</summary>
public readonly record struct TradedInterval(
    Kilowatts? ClearedKw,
    Kilowatts? MeteredKw,
    UsdPerMwh? DayAheadPrice,
    UsdPerMwh? RealTimePrice
);

/// <summary>What a site traded on a day, and the statement that follows. Every amount that Kilobid shows comes from here.</summary>
/// <param name="At">By interval.</param>
public sealed record TradedDay(Market Market, MarketDay Day, Func<int, TradedInterval> At)
{
    public Algorithm<ImmutableArray<ICharge>> Algorithm { get; init; } = Charges.Latest;

    private IEnumerable<ICharge> Applying => Algorithm.Run.Where(charge => charge.AppliesTo(Market));

    /// <summary>Each line is an exact sum, rounded to cents once. An interval that lacks what it needs adds nothing.</summary>
    public DayStatement Statement()
    {
        var intervals = Enumerable.Range(0, Day.Intervals);
        KilowattHours Energy(Func<int, Kilowatts?> power) =>
            new(intervals.Sum(i => power(i)?.Value ?? 0) / Market.IntervalsPerHour);
        return new(
            Day.Date,
            Day.Hours,
            Energy(i => At(i).ClearedKw),
            new(decimal.Round(Energy(i => At(i).MeteredKw).Value, 3)),
            [
                .. from charge in Applying
                let amount = Market.OverAnInterval(intervals.Sum(i => charge.UsdPerHour(this, i) ?? 0)).ToCents()
                select new ChargeLine(charge.Name, amount, amount),
            ]
        );
    }

    public IntervalStatement Interval(int index) =>
        new(
            Day.Interval(index).Start,
            At(index),
            [
                .. Applying.Select(charge =>
                    (charge.Name, charge.UsdPerHour(this, index) is { } rate ? Market.OverAnInterval(rate) : (Usd?)null)
                ),
            ]
        );

    public IEnumerable<IntervalStatement> Intervals() => Enumerable.Range(0, Day.Intervals).Select(Interval);
}
