using Kilobid.Markets;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IBidEvent>;

namespace Kilobid.Gateway.Decisions;

/// <summary>
/// The adapter of replays and of shadow trading. It takes every submission and clears it as a price-taker's. It needs no
/// network, so it answers in the commit that asks.
/// </summary>
internal static class SimulatedMarket
{
    public static BidRules Rules { get; } = new(TakesOffers: true);

    /// <summary>A tick of the bid, and the market's answer to it.</summary>
    public static Decision Tick(MarketBid bid, Instant now, BidTerms terms, PriceFeed prices)
    {
        var decision = bid.Tick(now, terms);
        var after = bid.FoldAll(decision.Events);
        var history = after.History;
        if (decision.Messages.OfType<SendBid>().Any())
            return decision.Without<SendBid>() + Decision.Announce(Accept(history.Unanswered!, now));
        return
            history is { Accepted: { } accepted, Award: null, IsAwardMissed: false }
            && after.SubmittedPlan is { } plan
            && now >= terms.Site.Market.ResultsDue(terms.Day)
            && Clearing.Clear(plan, accepted.QuantityKw, accepted.Capacity, prices.DayAheadPrice, now) is { } award
            ? decision + Decision.Announce(award)
            : decision;
    }

    /// <summary>A replay that format 1 stored has no submissions: the plan stood as it was when the gate closed.</summary>
    public static MarketBid WithPlanStanding(MarketBid bid)
    {
        if (bid.History is not { Planned: { } plan, Wanted: { } wanted, Submissions.IsEmpty: true })
            return bid;
        var submission = new BidOffered(plan.Site, plan.Day, 1, wanted, BidAdapter.Shadow, null, plan.KnownAt);
        return bid.Fold(submission).Fold(Accept(submission, plan.KnownAt));
    }

    private static OfferAnswered Accept(BidOffered submission, Instant now) =>
        new(submission.Site, submission.Day, submission.Number, true, "Shadow: nothing was sent.", now);
}
