namespace Kilobid.Domain;

/// <summary>A site's bid for a day as planned, amended, approved, submitted and cleared: all separate facts.</summary>
public sealed record BidHistory : IStreamState<BidHistory, IBidEvent>
{
    public BidSubmitted? Planned { get; private init; }
    public ImmutableList<BidAmended> Amendments { get; private init; } = [];
    public ImmutableList<BidApproved> Approvals { get; private init; } = [];
    public ImmutableSortedDictionary<int, BidOffered> Submissions { get; private init; } =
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
        Submissions.Values.LastOrDefault(sent => Answers.GetValueOrDefault(sent.Number)?.Accepted == true);
    public BidOffered? Unanswered => Submissions.Values.FirstOrDefault(sent => !Answers.ContainsKey(sent.Number));

    /// <summary>Whether a fact is not yet among them.</summary>
    public bool Lacks(IBidEvent fact) =>
        fact switch
        {
            BidSubmitted bid => !(Planned?.Revision >= bid.Revision),
            BidAmended amended => !Amendments.Exists(one => (one.KnownAt, one.By) == (amended.KnownAt, amended.By)),
            BidApproved approved => !Approvals.Exists(one => (one.KnownAt, one.By) == (approved.KnownAt, approved.By)),
            BidOffered sent => !Submissions.ContainsKey(sent.Number),
            OfferAnswered answer => !Answers.ContainsKey(answer.Number),
            AwardPublished => Award is null,
            AwardMissed => Award is null && !IsAwardMissed,
            _ => false,
        };

    public BidHistory Fold(IBidEvent fact) =>
        fact switch
        {
            BidSubmitted bid => Lacks(bid) ? this with { Planned = bid } : this,
            BidAmended amended => this with { Amendments = Amendments.Add(amended) },
            BidApproved approved => this with { Approvals = Approvals.Add(approved) },
            BidOffered sent => this with { Submissions = Submissions.SetItem(sent.Number, sent) },
            OfferAnswered answer => this with { Answers = Answers.SetItem(answer.Number, answer) },
            AwardPublished award => this with { Award = award },
            AwardMissed => this with { IsAwardMissed = true },
            // The gate, and what only leads to one of the above, are the Gateway's to follow.
            _ => this,
        };
}
