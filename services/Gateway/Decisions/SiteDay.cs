namespace Kilobid.Gateway.Decisions;

/// <summary>All that passes the Gateway for one site and day: its auction, and then its delivery.</summary>
internal sealed record SiteDay : IStreamState<SiteDay>
{
    private static readonly SiteValidator Validator = new();

    public Site? Site { get; private init; }

    public MarketDay Day { get; private init; }

    public Auction Auction { get; private init; } = new();

    public Plant Plant { get; private init; } = new();

    /// <summary>Null in a replay. With it, the desk and the device stand in place of the auction and the plant.</summary>
    public SiteLink? Link { get; private init; }
    public BidDesk Desk { get; private init; } = new();
    public DeviceDay Device { get; private init; } = new();

    /// <summary>The stored energy at midnight, once the day is over.</summary>
    public KilowattHours? EndKwh => Site is not null && Plant.Running == Day.Intervals ? Plant.StoredKwh : null;

    private int HistoryIntervals { get; init; }

    public Decision Decide(MarketDayOpened opened)
    {
        if (Site is not null)
            return Decision.Nothing;
        return Validator.Validate(opened.Site).Errors is [var fault, ..]
            ? throw new InputException($"The site's {fault.PropertyName} {fault.ErrorMessage}.")
            : Decision.Announce(opened);
    }

    public Decision Decide(VendorForecastReceived forecast) => Decision.AnnounceIf(Site is null, forecast);

    public Decision Decide(SiteHistoryLoaded history) =>
        Decision.AnnounceIf(history.Intervals.Steps() > HistoryIntervals, history);

    /// <summary>Whatever else happens on a day comes after its opening.</summary>
    public Decision OnceOpen(Func<Site, Decision> decide) =>
        Site is null ? Decision.Wait("its day to open") : decide(Site);

    public SiteDay Fold(object fact) =>
        fact switch
        {
            MarketDayOpened opened => this with { Site = opened.Site, Day = opened.Site.Market.Day(opened.Day) },
            SiteHistoryLoaded history => this with { HistoryIntervals = history.Intervals.Steps() },
            DayLinked linked => this with { Link = linked.Link },
            _ when Link is not null || fact is BidAmended or BidApproved => this with
            {
                Desk = Desk.Fold(fact),
                Device = Device.Fold(fact),
            },
            _ => this with { Auction = Auction.Fold(fact), Plant = Plant.Fold(fact) },
        };
}
