using Kilobid.Markets;
using Kilobid.Settlement.Decisions;

namespace Kilobid.Tests.Support;

/// <summary>
/// All that Settlement is told of a day. As it stands: 1000 kW bid and metered, at 30 and 40 USD/MWh.
/// </summary>
internal sealed record Facts(LocalDate Date)
{
    public Func<int, decimal> DayAhead { get; init; } = _ => 30;

    public decimal RealTime { get; init; } = 40;

    /// <summary>Null for no award.</summary>
    public decimal? ClearedKw { get; init; } = 1000;

    public decimal MeteredKw { get; init; } = 1000;

    public MarketDay Day => NewYork.Day(Date);

    public MarketDayOpened Opened => Opening(BatterySite, Date);

    public IMessage Award =>
        ClearedKw is { } kw
            ? new AwardPublished("site", Date, [.. Repeat(new HourAward(new(kw), default), Day.Hours)], Day.Start)
            : new AwardMissed("site", Date, Day.Start);

    public DayAheadPricesPublished DayAheadPrices =>
        new(
            NewYork.PricingPoint,
            Date,
            [.. Enumerable.Range(0, Day.Hours).Select(hour => new UsdPerMwh(DayAhead(hour)))],
            Day.Start
        );

    public IEnumerable<RealTimePricePublished> RealTimePrices =>
        Intervals.Select(interval => new RealTimePricePublished(
            NewYork.PricingPoint,
            interval,
            new(RealTime),
            Day.End
        ));

    public IEnumerable<MeterRead> Readings =>
        Intervals.Select(interval => new MeterRead("site", interval, new(MeteredKw), default, default, Day.End));

    private IEnumerable<MarketInterval> Intervals => Enumerable.Range(0, Day.Intervals).Select(Day.Interval);

    public PriceDay Prices() => new PriceDay().FoldAll([DayAheadPrices, .. RealTimePrices]);

    public AccountDay Account()
    {
        var account = new AccountDay().FoldAll([Award]);
        When(ref account, day => day.Decide(Opened));
        foreach (var reading in Readings)
            When(ref account, day => day.Decide(reading));
        return account;
    }

    public TradedDay Replay() => Account().With(Prices()).Traded();
}
