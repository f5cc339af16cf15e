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
    // A mean is cut off at its 28th digit. Without that error, a sum of exactly half a cent rounds as it should.
    private const int ExactDecimals = 16;

    public Algorithm<ImmutableArray<ICharge>> Algorithm { get; init; } = Charges.Latest;

    /// <summary>From <see cref="TariffBasis.Bill"/>; null if the day is not billed under a tariff.</summary>
    public TariffLine? Tariff { get; init; }

    /// <summary>Null if the site sells no regulation or reserves.</summary>
    public AncillaryDay? Ancillary { get; init; }

    private TradedInterval[]? Periods { get; init; }

    private IEnumerable<ICharge> Applying => Algorithm.Run.SelectMany(charge => charge.LinesOf(this));

    /// <summary>The means of the settlement period that holds an interval. One that lacks a figure is null.</summary>
    public TradedInterval PeriodAt(int interval)
    {
        var count = Market.IntervalsPerSettlement;
        if (count == 1)
            return At(interval);
        if (Periods is not null)
            return Periods[interval / count];
        var (first, metered, price) = (interval - (interval % count), (decimal?)0, (decimal?)0);
        for (var i = first; i < first + count; i++)
            (metered, price) = (metered + At(i).MeteredKw?.Value, price + At(i).RealTimePrice?.Value);

        // A period lies within one hour, so it has one award and one day-ahead price.
        return At(first) with
        {
            MeteredKw = metered is { } kw ? new(kw / count) : null,
            RealTimePrice = price is { } usdPerMwh ? new(usdPerMwh / count) : null,
        };
    }

    /// <summary>Each line is an exact sum, rounded to cents once. An interval that lacks what it needs adds nothing.</summary>
    public DayStatement Statement()
    {
        var (intervals, day) = (Enumerable.Range(0, Day.Intervals), WithPeriods());
        KilowattHours Energy(Func<int, Kilowatts?> power) =>
            new(intervals.Sum(i => power(i)?.Value ?? 0) / Market.IntervalsPerHour);
        return new(
            Day.Date,
            Day.Hours,
            Energy(i => At(i).ClearedKw),
            new(decimal.Round(Energy(i => At(i).MeteredKw).Value, 3)),
            [
                .. from charge in Applying
                let usdPerHour = decimal.Round(intervals.Sum(i => charge.UsdPerHour(day, i) ?? 0), ExactDecimals)
                let amount = Market.OverAnInterval(usdPerHour).ToCents()
                select new ChargeLine(charge.Name, amount, amount),
            ]
        )
        {
            Tariff = Tariff?.Billed,
            Shortfall = Ancillary?.Shortfall(Market),
        };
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

    public IEnumerable<IntervalStatement> Intervals() =>
        Enumerable.Range(0, Day.Intervals).Select(WithPeriods().Interval);

    // Works out each period's means once, for one pass over the day.
    private TradedDay WithPeriods() =>
        Market.IntervalsPerSettlement is > 1 and var count
            ? this with { Periods = [.. Enumerable.Range(0, Day.Intervals / count).Select(i => PeriodAt(i * count))] }
            : this;
}
