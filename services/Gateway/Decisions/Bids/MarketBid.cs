using Kilobid.Markets;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IBidEvent>;

namespace Kilobid.Gateway.Decisions;

/// <summary>What a day's bid goes out under.</summary>
internal sealed record BidTerms(Site Site, LocalDate Day, SiteLink Link, BidRules Rules, Controls Controls);

/// <summary>
/// Takes a day's bid to the market, live or replayed. One submission is out at a time, so a retry never overtakes a
/// newer one.
/// </summary>
internal sealed record MarketBid : IStreamState<MarketBid, IBidEvent>
{
    public BidHistory History { get; private init; } = new();
    public bool IsClosed { get; private init; }

    /// <summary>Whether Bidding has been answered.</summary>
    public bool HasAnswered => !Answered.IsEmpty;

    private ImmutableHashSet<int> Answered { get; init; } = [];
    private bool IsChased { get; init; }

    /// <summary>When Bidding is told to bid from whatever it has.</summary>
    public static Instant OverdueAt(Market market, LocalDate day) => market.BiddingOpens(day) + Duration.FromMinutes(10);

    /// <summary>Takes or refuses Bidding's plan. The next tick submits it.</summary>
    public Decision Decide(BidSubmitted plan, Market market)
    {
        if (Answered.Contains(plan.Revision))
            return Decision.Nothing;

        var gate = market.GateCloses(plan.Day);
        BidRefusal? refusal =
            IsClosed || plan.KnownAt >= gate ? BidRefusal.GateClosed
            : plan.Hours.Length != market.Day(plan.Day).Hours ? BidRefusal.WrongNumberOfHours
            : null;
        var knownAt = IsClosed ? Instant.Max(gate, plan.KnownAt) : plan.KnownAt;
        return Decision.RecordIf(refusal is null && History.Lacks(plan), plan)
            + Decision.Announce(new BidAnswered(plan.Site, plan.Day, plan.Revision, refusal, knownAt));
    }

    /// <summary>An amendment, an approval or the market's answer. The next tick acts on it.</summary>
    public Decision Note(IBidEvent fact) =>
        fact is OfferAnswered answer && !History.Submissions.ContainsKey(answer.Number)
            ? throw new InputException($"There is no submission {answer.Number} for {answer.Day.Text()}.")
            : Decision.RecordIf(History.Lacks(fact), fact);

    public Decision Decide(AwardReported report, MarketDay day)
    {
        if (report.ClearedKw.Length != day.Hours)
        {
            throw new InputException(
                $"The award has {report.ClearedKw.Length} hours. Give one for each of the day's {day.Hours}."
            );
        }

        var hours = Clearing.Award(History.Planned, report.ClearedKw);
        return History.Award is null
            ? Decision.Record(report) + Decision.Announce(new AwardPublished(report.Site, report.Day, hours, report.KnownAt))
            : Decision.Nothing;
    }

    /// <summary>Does whatever has fallen due: chases Bidding, submits, closes the gate, or says that no bid stood.</summary>
    public Decision Tick(Instant now, BidTerms terms)
    {
        var (site, market, day) = (terms.Site.Name, terms.Site.Market, terms.Day);
        var isOverdue = History.Planned is null && !IsChased && now >= OverdueAt(market, day);
        var chase = Decision.AnnounceIf(isOverdue, new BidOverdue(site, day, now));
        if (!IsClosed && now < market.GateCloses(day))
            return chase + Submit(now, terms);

        // A submission that was never answered may have been taken, so only the market can say what cleared.
        var isMissed = History is { Accepted: null, Unanswered: null, Award: null, IsAwardMissed: false };
        return chase
            + Decision.RecordIf(!IsClosed, new GateClosed(now))
            + Decision.AnnounceIf(isMissed && now >= market.ResultsDue(day), new AwardMissed(site, day, now));
    }

    public MarketBid Fold(IBidEvent fact) =>
        fact switch
        {
            BidSubmitted plan => this with { History = History.Fold(plan), Answered = Answered.Add(plan.Revision) },
            BidAnswered answer => this with { Answered = Answered.Add(answer.Revision) },
            BidOverdue => this with { IsChased = true },
            GateClosed => this with { IsClosed = true },
            _ => this with { History = History.Fold(fact) },
        };

    private Decision Submit(Instant now, BidTerms terms)
    {
        var (site, day, link, rules, controls) = terms;

        // An amendment that is made under a hold is meant to go out: it is how a standing bid is withdrawn.
        var holds = controls.InForce(now).Where(acted => acted.Action == OperatorAction.Hold);
        if (holds.Any(hold => !History.Amendments.Any(amendment => amendment.KnownAt > hold.KnownAt)))
            return Decision.Nothing;
        if (History.Unanswered is { } pending)
            return new([], [new SendBid(pending, site.Market, link)]);
        if (
            History is not { Planned: { } plan, Wanted: { } wanted }
            || (controls.Has(OperatorAction.RequireApproval, now) && !History.IsApproved)
        )
        {
            return Decision.Nothing;
        }

        var quantities = rules.Fit(wanted, link.BidStepKw, site.Grid);
        if (History.Submissions.Values.LastOrDefault() is { } last && !IsWorthRepeating(last, quantities))
            return Decision.Nothing;
        var number = History.Submissions.Count + 1;
        var submission = new BidOffered(site.Name, day, number, quantities, link.Bids, rules.LeftOut(plan, wanted), now);
        return new([submission], [submission, new SendBid(submission, site.Market, link)]);
    }

    // The same quantities go out again only after a rejection, and when an operator has asked since.
    private bool IsWorthRepeating(BidOffered last, ImmutableArray<Kilowatts> quantities) =>
        !last.QuantityKw.SequenceEqual(quantities)
        || (!History.Answers[last.Number].Accepted && History.Approvals.Exists(one => one.KnownAt > last.KnownAt));
}
