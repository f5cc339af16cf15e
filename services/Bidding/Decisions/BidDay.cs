using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IBiddingEvent>;

namespace Kilobid.Bidding.Decisions;

/// <summary>One site and delivery day: its forecast, and the bids made for it.</summary>
internal sealed record BidDay : IStreamState<BidDay, IBiddingEvent>
{
    /// <summary>How many days back a forecast may come from when the day's own is late.</summary>
    public const int OldestForecastDays = 7;

    public MarketDayOpened? Opened { get; private init; }

    public DayAheadForecastIssued? Forecast { get; private init; }

    public int Revision { get; private init; }

    private BidReopened? Reopened { get; init; }

    private PeakTargetsSet? Targets { get; init; }

    private Kilowatts? BatteryLimitKw => Reopened is null ? Opened?.BatteryLimitKw : Reopened.BatteryLimitKw;

    public Decision Decide(MarketDayOpened opened, Algorithm<BidProgram> program) =>
        Opened is null ? BidIfReady(opened, program) : Decision.Nothing;

    /// <summary>
    /// A forecast that comes after a fallback bid still makes a bid; the market judges whether it is in time.
    /// </summary>
    public Decision Decide(DayAheadForecastIssued forecast, Algorithm<BidProgram> program) =>
        Forecast?.Revision >= forecast.Revision ? Decision.Nothing : BidIfReady(forecast, program);

    /// <summary>Those of the day before. A bid that has been made is not made again for them.</summary>
    public Decision Decide(PeakTargetsSet targets, Algorithm<BidProgram> program) =>
        Targets?.KnownAt >= targets.KnownAt ? Decision.Nothing
        : Revision == 0 ? BidIfReady(targets, program)
        : Decision.Record(targets);

    /// <summary>It comes from the Gateway and its forecast from Forecasting, so whichever is last makes the bid.</summary>
    public Decision Decide(BidReopened reopened, Algorithm<BidProgram> program) =>
        Reopened?.Number >= reopened.Number ? Decision.Nothing
        : Forecast?.Revision == reopened.Number ? BidIfReady(reopened, program)
        : Decision.Record(reopened);

    /// <param name="earlier">The latest earlier day that has a forecast, if there is one.</param>
    public Decision Decide(BidOverdue overdue, BidDay? earlier, Algorithm<BidProgram> program)
    {
        if (Revision > 0)
            return Decision.Nothing;
        if (Opened is not (var site, var date, _, _))
            return Decision.Wait("its day to open");

        if (Forecast is not null && Opened.AwaitsTargets && Targets is null)
            return Decision.Announce(BidOn(Forecast, program));
        var day = site.Market.Day(date);
        if (earlier is not { Forecast: { } old, Opened.Site.Market: var oldMarket })
        {
            return Decision.Announce(
                new BidSubmitted(
                    site.Name,
                    date,
                    1,
                    [.. Enumerable.Repeat(new HourBid(default, default, default, default), day.Hours)],
                    default,
                    new(FallbackCause.LateForecast, FallbackAction.RealTimeOnly),
                    program.NameFor(site),
                    overdue.KnownAt
                )
            );
        }

        var (clock, oldClock) = (new ClockHours(site.Market, day), new ClockHours(oldMarket, oldMarket.Day(old.Day)));
        var hours = Enumerable.Range(0, day.Hours).Select(hour => old.Hours[oldClock.Find(clock[hour]).First]);
        var bid = program.Bid(site.Limited(BatteryLimitKw), date, [.. hours], overdue.KnownAt, Targets);
        bid = bid with { Fallback = new(FallbackCause.LateForecast, FallbackAction.LastGoodForecast) };
        return new([new ForecastBorrowed(old.Day), bid], [bid]);
    }

    /// <summary>The bid that a forecast of the day itself makes.</summary>
    public BidSubmitted BidOn(DayAheadForecastIssued forecast, Algorithm<BidProgram> program)
    {
        var (site, date, _, _) = Opened!;
        if (site.Market.Day(date).Hours is var hours && forecast.Hours.Length != hours)
        {
            throw new InputException(
                $"The forecast for {date.Text()} has {forecast.Hours.Length} hours. Give one for each of the day's {hours}."
            );
        }
        var bid = program.Bid(site.Limited(BatteryLimitKw), date, forecast.Hours, forecast.KnownAt, Targets);
        return bid with
        {
            Revision = Revision + 1,
            Fallback = (Opened.IsLive ? forecast.Fallback : null) ?? bid.Fallback,
        };
    }

    public BidDay Fold(IBiddingEvent fact) =>
        fact switch
        {
            MarketDayOpened opened => this with { Opened = opened },
            DayAheadForecastIssued forecast => this with { Forecast = forecast },
            BidSubmitted bid => this with { Revision = bid.Revision },
            BidReopened reopened => this with { Reopened = reopened },
            PeakTargetsSet targets => this with { Targets = targets },
            ForecastBorrowed => this,
            _ => throw StreamState.Foreign(fact),
        };

    private BidSubmitted? NextBid(Algorithm<BidProgram> program) =>
        this is { Opened: { } opened, Forecast: { } forecast }
        && forecast.Revision <= (Reopened?.Number ?? 0)
        && (Targets is not null || !opened.AwaitsTargets)
            ? BidOn(forecast, program)
            : null;

    private Decision BidIfReady(IBiddingEvent input, Algorithm<BidProgram> program) =>
        Fold(input).NextBid(program) is { } bid ? new([input, bid], [bid]) : Decision.Record(input);
}
