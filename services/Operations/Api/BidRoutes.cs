using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

internal sealed record AmendmentRequest(ImmutableArray<AmendedHour> Hours, string Reason);

/// <param name="QuantityKw">The bid's <c>wantedKw</c> as the approver saw it.</param>
internal sealed record ApprovalRequest(ImmutableArray<Kilowatts> QuantityKw, string Reason);

internal sealed record AwardRequest(ImmutableArray<Kilowatts> ClearedKw);

internal sealed record OfferView(BidOffered Offer, OfferAnswered? Answer);

/// <param name="WantedKw">The plan with its amendments.</param>
internal sealed record BidView(
    LocalDate Day,
    Instant GateClosesAt,
    BidSubmitted? Planned,
    ImmutableArray<BidAmended> Amendments,
    ImmutableArray<Kilowatts>? WantedKw,
    bool Approved,
    ImmutableArray<OfferView> Offers,
    ImmutableArray<HourAward>? Award,
    bool AwardMissed
);

internal static class BidRoutes
{
    public static void Map(IEndpointRouteBuilder api)
    {
        var bid = api.MapGroup("/sites/{site}/bids");
        bid.MapGet("/{day}", ViewAsync).RequireAuthorization(Policies.Readers);
        bid.MapPost("/{day}/amendments", AmendAsync).RequireAuthorization(Policies.Operators);
        bid.MapPost("/{day}/approvals", ApproveAsync).RequireAuthorization(Policies.Operators);
        bid.MapPost("/{day}/award", AwardAsync).RequireAuthorization(Policies.Suppliers);
    }

    public static BidView View(Market market, LocalDate day, BidHistory bid) =>
        new(
            day,
            market.GateCloses(day),
            bid.Planned,
            [.. bid.Amendments],
            bid.Wanted,
            bid.IsApproved,
            [.. bid.Submissions.Values.Select(one => new OfferView(one, bid.Answers.GetValueOrDefault(one.Number)))],
            bid.Award?.Hours,
            bid.IsAwardMissed && bid.Award is null
        );

    [EndpointSummary("A day's bid as planned, amended, submitted and cleared.")]
    private static async Task<BidView> ViewAsync(SiteCall call, IsoDay day) =>
        View(call.Site.Market, day, (await call.DayAsync(day)).Bid);

    [EndpointSummary("Set some hours' quantities, before the gate.")]
    private static Task<Accepted<Receipt>> AmendAsync(SiteCall call, IsoDay day, AmendmentRequest request)
    {
        RequireOpenGate(call, day);
        var (site, hours) = (call.Site, call.Site.Market.Day(day).Hours);
        if (
            request.Hours.IsEmpty
            || request.Hours.Any(one => one.Hour < 0 || one.Hour >= hours)
            || request.Hours.DistinctBy(one => one.Hour).Count() < request.Hours.Length
        )
        {
            throw new InputException($"Give at least one hour from 0 to {hours - 1}, and each once.");
        }

        Require.Within("quantityKw", request.Hours.Select(one => one.QuantityKw), Kilowatts.Most);
        if (
            request.Hours.Any(one =>
                one.QuantityKw.Value > site.Grid?.ImportLimitKw?.Value
                || -one.QuantityKw.Value > site.Grid?.ExportLimitKw?.Value
            )
        )
        {
            throw new InputException("quantityKw is beyond what the site's grid connection carries.");
        }

        var reason = Require.Text("reason", request.Reason);
        return SendAsync(call, day, new BidAmended(call.Name, day, request.Hours, call.Caller.Name, reason, call.Now));
    }

    [EndpointSummary("Approve the bid as it stands, or have a rejected one submitted again.")]
    private static async Task<Accepted<Receipt>> ApproveAsync(SiteCall call, IsoDay day, ApprovalRequest request)
    {
        RequireOpenGate(call, day);
        if ((await call.DayAsync(day)).Bid.Wanted?.SequenceEqual(request.QuantityKw) != true)
        {
            throw new ApiProblem(
                409,
                "The bid has not been made yet, or is not as quantityKw has it. "
                    + "Read it again, and approve its wantedKw."
            );
        }

        var (by, reason) = (call.Caller.Name, Require.Text("reason", request.Reason));
        return await SendAsync(call, day, new BidApproved(call.Name, day, request.QuantityKw, by, reason, call.Now));
    }

    [EndpointSummary("Report what the market cleared in each hour. It cannot be changed afterwards.")]
    private static async Task<Accepted<Receipt>> AwardAsync(SiteCall call, IsoDay day, AwardRequest request)
    {
        var (market, bid) = (call.Site.Market, (await call.DayAsync(day)).Bid);
        Require.Hours("clearedKw", request.ClearedKw.Length, market.Day(day));
        if (bid.Award is { } known)
        {
            return known.Hours.Select(hour => hour.ClearedKw).SequenceEqual(request.ClearedKw)
                ? new Receipt(known.KnownAt).Accepted()
                : throw new ApiProblem(409, "Another award is already on record for that day.");
        }

        var submissions = bid.Submissions.Values
            .Where(sent => sent.Adapter != BidAdapter.Shadow)
            .Where(sent => bid.Answers.GetValueOrDefault(sent.Number)?.Accepted != false)
            .ToArray();
        if (call.Now < market.GateCloses(day) || submissions.Length == 0)
            throw new ApiProblem(409, "The gate is still open, or no bid for that day is with the market.");
        foreach (var (hour, kw) in request.ClearedKw.Index())
        {
            var submittedKw = Array.ConvertAll(submissions, sent => sent.QuantityKw[hour].Value);
            if (!submittedKw.Any(bidKw => kw.Value >= Math.Min(0, bidKw) && kw.Value <= Math.Max(0, bidKw)))
            {
                throw new InputException(
                    $"clearedKw[{hour}] is {kw.Value}, and {submittedKw[^1]} was submitted. "
                        + "An award lies between 0 and the bid, in kW, with buying positive."
                );
            }
        }

        return await call.SendAsync(
            new AwardReported(call.Name, day, request.ClearedKw, call.Caller.Name, call.Now),
            async () => (await call.DayAsync(day)).Bid.Award is not null
        );
    }

    // A submission leaves with the next tick, which must come before the gate.
    private static void RequireOpenGate(SiteCall call, LocalDate day)
    {
        var gate = call.Site.Market.GateCloses(day);
        if (call.Now + Duration.FromSeconds(45) >= gate)
        {
            throw new ApiProblem(
                409,
                $"It is too late to reach the market: the gate for {day.Text()} is at {gate.Text()}."
            );
        }
    }

    private static Task<Accepted<Receipt>> SendAsync(SiteCall call, LocalDate day, IBidEvent fact) =>
        call.SendAsync((IMessage)fact, async () => !(await call.DayAsync(day)).Bid.Lacks(fact));
}
