using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <param name="Reason">Needed to correct an award, or to enter one for a bid that was not made through Kilobid.</param>
internal sealed record AwardRequest(ImmutableArray<Kilowatts> ClearedKw, string? Reason = null);

internal static class AwardRoutes
{
    public static void Map(IEndpointRouteBuilder api) =>
        api.MapPost("/sites/{site}/bids/{day}/award", AwardAsync).RequireAuthorization(Policies.Suppliers);

    [EndpointSummary("Report what the market cleared in each hour or, with a reason, correct that. The day resettles.")]
    private static async Task<Accepted<Receipt>> AwardAsync(SiteCall call, IsoDay day, AwardRequest request)
    {
        var (market, record, cleared) = (call.Site.Market, await call.DayAsync(day), request.ClearedKw);
        var reason = request.Reason is null ? null : Require.Text("reason", request.Reason);
        Require.Hours("clearedKw", cleared.Length, market.Day(day));
        bool IsIt(AwardPublished? award) => award?.Hours.Select(hour => hour.ClearedKw).SequenceEqual(cleared) == true;
        if (record.Bid.Award is { } known && IsIt(known))
            return new Receipt(known.KnownAt).Accepted();
        if (record.Bid.Award is not null && reason is null)
            throw new ApiProblem(409, "Another award is already on record for that day. Give a reason to correct it.");
        if (call.Now < market.GateCloses(day) || record.Site is null)
            throw new ApiProblem(409, "The gate is still open, or the site was not in the market on that day.");

        if (record.Bid.NotRejected.Where(sent => sent.Adapter != BidAdapter.Shadow).ToArray() is [_, ..] submissions)
        {
            RequireWithinBid(cleared, submissions);
        }
        else if (reason is null)
        {
            throw new ApiProblem(
                409,
                "No bid for that day is with the market. If one was made by hand, give a reason."
            );
        }
        else
        {
            SeenPower.Require(
                cleared.Select((kw, hour) => ($"clearedKw[{hour}]", record.Site, kw)),
                await SeenPower.NetLoadAsync(call)
            );
        }

        return await call.SendAsync(
            new AwardReported(call.Name, day, cleared, call.Caller.Name, call.Now) { Reason = reason },
            async () => IsIt((await call.DayAsync(day)).Bid.Award)
        );
    }

    private static void RequireWithinBid(ImmutableArray<Kilowatts> cleared, BidOffered[] submissions)
    {
        foreach (var (hour, kw) in cleared.Index())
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
    }
}
