namespace Kilobid.Settlement.Decisions;

/// <summary>The quantities of one site and day. It settles once, when they and the prices are all in.</summary>
internal sealed record AccountDay : IStreamState<AccountDay>
{
    public AccountOpened? Opened { get; private init; }

    public DaySettled? Settled { get; private init; }

    private MarketDay Day { get; init; }

    /// <summary>Empty if the day is known to have no award.</summary>
    private ImmutableArray<HourAward>? Award { get; init; }

    private Slots<Kilowatts> Metered { get; init; }

    private Instant KnownAt { get; init; } = Instant.MinValue;

    public bool HasAllQuantities => Opened is not null && Award is not null && Metered.HasFirst(Day.Intervals);

    public Decision Decide(MarketDayOpened opened) =>
        Decision.RecordIf(Opened is null, new AccountOpened(opened.Site.Name, opened.Site.Market, opened.Day));

    public Decision Decide(AwardPublished award) => Decision.RecordIf(Award is null, award);

    public Decision Decide(AwardMissed missed) => Decision.RecordIf(Award is null, missed);

    public Decision Decide(MeterRead read)
    {
        if (Opened is not null)
            Day.Require(read.Interval);
        return Decision.RecordIf(
            Metered[read.Interval.Index] is null,
            new MeterNoted(read.Interval.Index, read.MeteredKw, read.KnownAt)
        );
    }

    public Decision Settle(PriceDay prices)
    {
        if (Settled is not null || !HasAllQuantities)
            return Decision.Nothing;
        if (Replay(prices)?.Statement() is not { } statement)
            return new([], [new PricesAwaited(Opened!.Site, Opened.Market.PricingPoint, Day.Date, Day.Intervals)]);

        var fallback = Award!.Value.IsEmpty ? new Fallback(FallbackCause.NoAward, FallbackAction.RealTimeOnly) : null;
        return Decision.Announce(
            new DaySettled(
                Opened!.Site,
                Day.Date,
                statement.DayAheadUsd,
                statement.RealTimeUsd,
                fallback,
                TwoSettlement.Algorithm,
                Instant.Max(KnownAt, prices.KnownAt)
            )
        );
    }

    /// <summary>
    /// Null while a quantity or a price is missing: nothing is ever priced at zero for want of a price.
    /// </summary>
    public TwoSettlement? Replay(PriceDay prices)
    {
        if (!HasAllQuantities || !prices.IsComplete(Day.Intervals))
            return null;
        var award = Award!.Value;
        if (prices.DayAhead.Length != Day.Hours || (!award.IsEmpty && award.Length != Day.Hours))
        {
            throw new InputException(
                $"{Day.Date.Text()} has {Day.Hours} hours, but {prices.DayAhead.Length} day-ahead "
                    + $"prices and {award.Length} hours of award. Check the site's time zone."
            );
        }

        return new(
            Day,
            award.IsEmpty ? new Kilowatts[Day.Hours] : [.. award.Select(hour => hour.ClearedKw)],
            [.. prices.DayAhead],
            Metered.ToArray(Day.Intervals, default),
            prices.RealTime.ToArray(Day.Intervals, default)
        );
    }

    public AccountDay Fold(object fact) =>
        fact switch
        {
            AccountOpened opened => this with { Opened = opened, Day = opened.Market.Day(opened.Day) },
            AwardPublished award => this with { Award = award.Hours },
            AwardMissed => this with { Award = ImmutableArray<HourAward>.Empty },
            MeterNoted read => this with
            {
                Metered = Metered.With(read.Interval, read.MeteredKw),
                KnownAt = Instant.Max(KnownAt, read.KnownAt),
            },
            DaySettled settled => this with { Settled = settled },
            _ => this,
        };
}
