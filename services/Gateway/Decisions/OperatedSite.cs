using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.ISiteEvent>;

namespace Kilobid.Gateway.Decisions;

/// <summary>A live site as the Gateway knows it: when its days open, and what is wrong with it.</summary>
internal sealed record OperatedSite : IStreamState<OperatedSite, ISiteEvent>
{
    private const int MissesBeforeAlert = 2;
    private const int MostDaysCaughtUp = 31;

    // Until then the services may still be making the bid.
    private static readonly Duration BidTime = Duration.FromMinutes(5);
    private static readonly Duration LateBy = Duration.FromHours(1);

    public LiveSite Live { get; private init; } = new();

    private LocalDate? HistoryFrom { get; init; }
    private LocalDate? Reached { get; init; }

    /// <summary>How long a price may be missing: three intervals, and a quarter of an hour at least.</summary>
    public static Duration FeedPatience(Market market) =>
        Duration.Max(market.IntervalLength * 3, Duration.FromMinutes(15));

    public Decision NoteHistory(LocalDate day) => Decision.RecordIf(!(HistoryFrom <= day), new HistoryBegan(day));

    /// <summary>Opens a day whose time has come. One that opens after its gate trades in real time only.</summary>
    public Decision<IGatewayEvent> Open(SiteDay day, LocalDate date, Instant now)
    {
        if (
            day.Site is not null
            || Live.Configured is not { Retired: false, Site: var site, Link: var link }
            || now < site.Market.BiddingOpens(date)
            || site.Market.Day(date).End <= Live.Configured.KnownAt
        )
        {
            return Decision<IGatewayEvent>.Nothing;
        }

        var opened = new MarketDayOpened(site, date, new(HistoryFrom ?? date), now)
        {
            BatteryLimitKw = Live.Controls.At(site.Market.Day(date).Start)?.BatteryLimitKw,
        };
        return new([opened, new DayLinked(link)], [opened]);
    }

    /// <summary>A retired site is held.</summary>
    public Controls Controls =>
        Live.Configured is { Retired: true } retired
            ? new Controls().With(
                new(retired.Site.Name, OperatorAction.Hold, null, null, retired.By, retired.Reason, retired.KnownAt)
            )
            : Live.Controls;

    /// <summary>The days that a tick looks at: yesterday to tomorrow, and those that an outage has skipped.</summary>
    public DateInterval DaysDue(LocalDate today) =>
        new(
            LocalDate.Max(LocalDate.Min(Reached ?? today, today).PlusDays(-1), today.PlusDays(-MostDaysCaughtUp)),
            today.PlusDays(1)
        );

    public Decision Reach(LocalDate today) => Decision.RecordIf(!(Reached >= today), new DayReached(today));

    /// <summary>Raises the alerts whose cause is there or has changed, and clears the others.</summary>
    /// <param name="days">Yesterday, today and tomorrow, as are the feeds.</param>
    public Decision Watch(Instant now, SiteDay[] days, PriceFeed[] feeds, Readings readings)
    {
        var (site, _, retired, _, _, since) = Live.Configured!;
        var (market, today) = (site.Market, site.Market.IntervalAt(now));
        var (patience, tomorrow) = (FeedPatience(market), today.Day.PlusDays(1));
        var misses =
            days[1].Device is { Running: > 0 } device && device.Misses < device.Running
                ? device.Misses
                : days[0].Device.Misses + days[1].Device.Misses;
        var recent = Enumerable
            .Range(0, (int)(patience / market.IntervalLength) + 1)
            .Select(back => market.IntervalAt(now - (market.IntervalLength * back)));
        (AlertKind Kind, string? Detail)[] causes =
        [
            (
                AlertKind.GateNear,
                days[2] is { Link: not null, Bid: { IsClosed: false, History: var bid } }
                && now >= market.BiddingOpens(tomorrow) + BidTime
                && Unbid(bid, now) is { } why
                    ? $"The gate for {tomorrow.Text()} closes at {market.GateCloses(tomorrow).Text()}, and {why}."
                    : null
            ),
            (
                AlertKind.AwardMissing,
                days[1..]
                    .FirstOrDefault(day =>
                        day is { Link: not null, Bid.History: { Award: null, IsAwardMissed: false } }
                        && now >= market.ResultsDue(day.Day.Date) + LateBy
                    )
                    is { } late
                    ? $"The award for {late.Day.Date.Text()} has not been reported, and the day cannot settle without it."
                    : null
            ),
            (
                AlertKind.StaleTelemetry,
                readings.Fresh(now, market.IntervalLength * 1.2) is null && now >= since + market.IntervalLength
                    ? "No reading has come for a whole interval, so the battery idles."
                    : null
            ),
            (
                AlertKind.StaleFeed,
                now < since + patience ? null
                : !recent.Any(interval => feeds[interval.Day < today.Day ? 0 : 1].HasRealTime(interval.Index))
                    ? $"No real-time price has come for {patience.TotalMinutes} minutes."
                : !feeds[1].HasDayAhead || (!feeds[2].HasDayAhead && now >= market.ResultsDue(tomorrow) + LateBy)
                    ? "Day-ahead prices are overdue."
                : null
            ),
            (
                AlertKind.NotFollowing,
                misses >= MissesBeforeAlert
                    ? "The battery has been off its set-point at the end of two intervals in a row."
                    : null
            ),
        ];
        return causes.Aggregate(Decision.Nothing, (all, cause) =>
            (cause.Detail is not null && !retired, Live.Alerts.GetValueOrDefault(cause.Kind)) switch
            {
                (true, var known) when known is not { Active: true } || known.Detail != cause.Detail => all
                    + Decision.Announce(new AlertChanged(site.Name, cause.Kind, true, cause.Detail!, now)),
                (false, { Active: true } raised) => all
                    + Decision.Announce(raised with { Active = false, KnownAt = now }),
                _ => all,
            }
        );
    }

    public OperatedSite Fold(ISiteEvent fact) =>
        fact switch
        {
            HistoryBegan began => this with { HistoryFrom = began.Day },
            DayReached reached => this with { Reached = reached.Day },
            _ => this with { Live = Live.Fold(fact) },
        };

    private string? Unbid(BidHistory bid, Instant now) =>
        bid.Submissions.Values.LastOrDefault() is { } last
        && bid.Answers.GetValueOrDefault(last.Number) is { Accepted: false } refusal
            ? $"submission {last.Number} was rejected: {refusal.Detail.TrimEnd('.')}"
        : bid.Accepted is not null ? null
        : Live.Controls.Has(OperatorAction.Hold, now) ? "the site is held"
        : bid.Unanswered is not null ? "the market has not answered"
        : bid.Planned is null ? "no bid has been made"
        : "the bid awaits approval";
}
