namespace Kilobid.Domain;

/// <summary>A live site's bid for a day as planned, amended, approved, offered and cleared: all separate facts.</summary>
public sealed record LiveBid : IStreamState<LiveBid>
{
    public BidSubmitted? Planned { get; private init; }
    public ImmutableList<BidAmended> Amendments { get; private init; } = [];
    public ImmutableList<BidApproved> Approvals { get; private init; } = [];
    public ImmutableSortedDictionary<int, BidOffered> Offers { get; private init; } =
        ImmutableSortedDictionary<int, BidOffered>.Empty;
    public ImmutableDictionary<int, OfferAnswered> Answers { get; private init; } = [];
    public AwardPublished? Award { get; private init; }
    public bool IsAwardMissed { get; private init; }

    /// <summary>The plan with the amendments on top; null until there is a plan.</summary>
    public ImmutableArray<Kilowatts>? Wanted =>
        Planned is null
            ? null
            :
            [
                .. Planned.Hours.Select(
                    (hour, h) =>
                        Amendments
                            .OrderBy(one => one.KnownAt)
                            .SelectMany(one => one.Hours)
                            .LastOrDefault(one => one.Hour == h, new(h, hour.QuantityKw))
                            .QuantityKw
                ),
            ];

    public bool IsApproved =>
        Wanted is { } wanted && Approvals.Exists(approval => approval.QuantityKw.SequenceEqual(wanted));
    public BidOffered? Accepted =>
        Offers.Values.LastOrDefault(offer => Answers.GetValueOrDefault(offer.Number)?.Accepted == true);
    public BidOffered? Unanswered => Offers.Values.FirstOrDefault(offer => !Answers.ContainsKey(offer.Number));

    /// <summary>Whether a fact is not yet among them.</summary>
    public bool Lacks(object fact) =>
        fact switch
        {
            BidSubmitted bid => !(Planned?.Revision >= bid.Revision),
            BidAmended amended => !Amendments.Exists(one => (one.KnownAt, one.By) == (amended.KnownAt, amended.By)),
            BidApproved approved => !Approvals.Exists(one => (one.KnownAt, one.By) == (approved.KnownAt, approved.By)),
            BidOffered offer => !Offers.ContainsKey(offer.Number),
            OfferAnswered answer => !Answers.ContainsKey(answer.Number),
            AwardPublished => Award is null,
            AwardMissed => Award is null && !IsAwardMissed,
            _ => false,
        };

    public LiveBid Fold(object fact) =>
        fact switch
        {
            BidSubmitted bid => this with { Planned = bid },
            BidAmended amended => this with { Amendments = Amendments.Add(amended) },
            BidApproved approved => this with { Approvals = Approvals.Add(approved) },
            BidOffered offer => this with { Offers = Offers.SetItem(offer.Number, offer) },
            OfferAnswered answer => this with { Answers = Answers.SetItem(answer.Number, answer) },
            AwardPublished award => this with { Award = award },
            AwardMissed => this with { IsAwardMissed = true },
            _ => this,
        };
}
