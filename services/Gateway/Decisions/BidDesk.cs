namespace Kilobid.Gateway.Decisions;

/// <summary>Takes a live site's bid to the market. One offer is out at a time, so a retry never overtakes a newer one.</summary>
internal sealed record BidDesk : IStreamState<BidDesk>
{
    private const decimal EmarketStepKw = 100;

    private static readonly Duration Patience = Duration.FromMinutes(10);

    public LiveBid Bid { get; private init; } = new();
    public bool IsClosed { get; private init; }

    private bool Chased { get; init; }

    public Decision Decide(Tick tick, Site site, LocalDate day, SiteLink link, Controls controls)
    {
        var (now, market) = (tick.Now, site.Market);
        var chase = Decision.AnnounceIf(
            Bid.Planned is null && !Chased && now >= market.BiddingOpens(day) + Patience,
            new BidOverdue(site.Name, day, now)
        );
        if (!IsClosed && now < market.GateCloses(day))
            return chase + Offer(now, site, link, controls);
        var closed = chase + Decision.RecordIf(!IsClosed, new GateClosed(now));
        if (now < market.ResultsDue(day) || Bid.Award is not null || Bid.IsAwardMissed)
            return closed;

        // An offer that was never answered may have been taken, so only the market can say what cleared.
        return closed
            + (
                Bid is { Accepted: null, Unanswered: null } ? Decision.Announce(new AwardMissed(site.Name, day, now))
                : link.Bids == BidAdapter.Shadow ? Award(site.Name, day, Bid.Accepted!.QuantityKw, now)
                : Decision.Nothing
            );
    }

    /// <summary>A plan, an amendment, an approval or an answer. The next tick acts on it.</summary>
    public Decision Note(IMessage fact) =>
        fact switch
        {
            _ when !Bid.Lacks(fact) => Decision.Nothing,
            OfferAnswered answer when !Bid.Offers.ContainsKey(answer.Number) => throw new InputException(
                $"There is no offer {answer.Number} for {answer.Day.Text()}."
            ),
            _ => Decision.Record(fact),
        };

    public Decision Decide(AwardReported award, MarketDay day) =>
        award.ClearedKw.Length != day.Hours
            ? throw new InputException(
                $"The award has {award.ClearedKw.Length} hours. Give one for each of the day's {day.Hours}."
            )
        : Bid.Award is null ? Decision.Record(award) + Award(award.Site, award.Day, award.ClearedKw, award.KnownAt)
        : Decision.Nothing;

    public BidDesk Fold(object fact) =>
        this with
        {
            Bid = Bid.Fold(fact),
            Chased = Chased || fact is BidOverdue,
            IsClosed = IsClosed || fact is GateClosed,
        };

    private static decimal InSteps(decimal kw, decimal step, Kilowatts? limitKw) =>
        Math.Round(kw / step, MidpointRounding.AwayFromZero) * step is var nearest && Math.Abs(nearest) > limitKw?.Value
            ? decimal.Truncate(kw / step) * step
            : nearest;

    private Decision Offer(Instant now, Site site, SiteLink link, Controls controls)
    {
        // An amendment that is made under a hold is meant to go out: it is how a standing bid is withdrawn.
        var market = site.Market;
        if (
            controls
                .InForce(now)
                .Any(acted =>
                    acted.Action == OperatorAction.Hold
                    && !Bid.Amendments.Any(amendment => amendment.KnownAt > acted.KnownAt)
                )
        )
        {
            return Decision.Nothing;
        }

        if (Bid.Unanswered is { } pending)
            return new([], [new SendOffer(pending, market, link)]);
        if (
            Bid is not { Planned: { } planned, Wanted: { } wanted }
            || (controls.Has(OperatorAction.RequireApproval, now) && !Bid.IsApproved)
        )
        {
            return Decision.Nothing;
        }

        var isDemandOnly = link.Bids == BidAdapter.IsoneEmarket;
        var step = isDemandOnly
            ? EmarketStepKw * Math.Max(1, Math.Ceiling(link.BidStepKw.Value / EmarketStepKw))
            : link.BidStepKw.Value;
        ImmutableArray<Kilowatts> quantities =
        [
            .. wanted
                .Select(kw => isDemandOnly ? Math.Max(0, kw.Value) : kw.Value)
                .Select(kw => new Kilowatts(
                    step == 0 ? kw : InSteps(kw, step, kw > 0 ? site.Grid?.ImportLimitKw : site.Grid?.ExportLimitKw)
                )),
        ];

        // The same quantities go out again only after a rejection, and when an operator has asked since.
        if (
            Bid.Offers.Values.LastOrDefault() is { } last
            && last.QuantityKw.SequenceEqual(quantities)
            && !(
                Bid.Answers[last.Number] is { Accepted: false }
                && Bid.Approvals.Exists(approval => approval.KnownAt > last.KnownAt)
            )
        )
        {
            return Decision.Nothing;
        }

        var exports = isDemandOnly ? wanted.Count(kw => kw.Value < 0) : 0;
        var offer = new BidOffered(
            planned.Site,
            planned.Day,
            Bid.Offers.Count + 1,
            quantities,
            link.Bids,
            exports == 0
                ? null
                : $"A demand bid cannot sell, so {exports} hours of export are bid as zero and settle in real time.",
            now
        );
        return Decision.Announce(offer)
            + (
                link.Bids == BidAdapter.Shadow
                    ? Decision.Announce(
                        new OfferAnswered(offer.Site, offer.Day, offer.Number, true, "Shadow: nothing was sent.", now)
                    )
                    : new([], [new SendOffer(offer, market, link)])
            );
    }

    // What did not clear comes off the battery's schedule, as far as idle.
    private Decision Award(string site, LocalDate day, ImmutableArray<Kilowatts> cleared, Instant now) =>
        Decision.Announce(
            new AwardPublished(
                site,
                day,
                [
                    .. cleared.Select(
                        (kw, h) =>
                            Bid.Planned?.Hours.ElementAtOrDefault(h) is { BatteryKw.Value: var battery } planned
                                ? new HourAward(
                                    kw,
                                    new(
                                        Math.Clamp(
                                            battery + (kw - planned.QuantityKw).Value,
                                            Math.Min(0, battery),
                                            Math.Max(0, battery)
                                        )
                                    )
                                )
                                : new(kw, default)
                    ),
                ],
                now
            )
        );
}
