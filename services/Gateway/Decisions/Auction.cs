namespace Kilobid.Gateway.Decisions;

/// <summary>
/// The simulated day-ahead market for one site and day. The site is a price-taker, so a bid clears whole.
/// </summary>
internal sealed record Auction : IStreamState<Auction>
{
    public bool HasAnswered => !Answered.IsEmpty;

    private ImmutableHashSet<int> Answered { get; init; } = [];

    private BidSubmitted? Standing { get; init; }

    private bool Chased { get; init; }

    private bool IsClosed { get; init; }

    private bool IsAwarded { get; init; }

    public static ImmutableArray<HourAward> Clear(BidSubmitted bid) =>
        [.. bid.Hours.Select(hour => new HourAward(hour.QuantityKw, hour.BatteryKw))];

    public Decision Decide(BidSubmitted bid, Market market)
    {
        if (Answered.Contains(bid.Revision))
            return Decision.Nothing;
        var gate = market.GateCloses(bid.Day);
        BidRefusal? refusal =
            IsClosed || bid.KnownAt >= gate ? BidRefusal.GateClosed
            : bid.Hours.Length != market.Day(bid.Day).Hours ? BidRefusal.WrongNumberOfHours
            : null;
        var answer = new BidAnswered(
            bid.Site,
            bid.Day,
            bid.Revision,
            refusal,
            IsClosed ? Instant.Max(gate, bid.KnownAt) : bid.KnownAt
        );
        return new(refusal is null ? [bid, answer] : [answer], [answer]);
    }

    public Decision Decide(CheckBid check) =>
        Decision.AnnounceIf(Standing is null && !Chased && !IsClosed, new BidOverdue(check.Site, check.Day, check.Now));

    public Decision Decide(CloseGate close) => Decision.RecordIf(!IsClosed, new GateClosed(close.Now));

    public Decision Decide(PublishAward publish)
    {
        if (IsAwarded)
            return Decision.Nothing;
        if (!IsClosed)
            return Decision.Wait("the gate to close");
        return Decision.Announce(
            Standing is { } bid
                ? new AwardPublished(publish.Site, publish.Day, Clear(bid), publish.Now)
                : new AwardMissed(publish.Site, publish.Day, publish.Now)
        );
    }

    public Auction Fold(object fact) =>
        fact switch
        {
            BidSubmitted bid when !(Standing?.Revision > bid.Revision) => this with { Standing = bid },
            BidAnswered answer => this with { Answered = Answered.Add(answer.Revision) },
            BidOverdue => this with { Chased = true },
            GateClosed => this with { IsClosed = true },
            AwardPublished or AwardMissed => this with { IsAwarded = true, Standing = null },
            _ => this,
        };
}
