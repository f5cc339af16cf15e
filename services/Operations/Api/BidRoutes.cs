using Kilobid.Operations.Decisions;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

internal static class BidRoutes
{
    public static IEnumerable<Route> All =>
        [
            Route.Get(
                "/sites/{site}/bids/{day}",
                "A day's bid as planned, amended, offered and cleared.",
                Route.Readers,
                "",
                async call => View((await call.SiteAsync()).Site.Market, call.Day, await BidAsync(call))
            ),
            Route.Post<AmendmentRequest>(
                "/sites/{site}/bids/{day}/amendments",
                "Set some hours' quantities, before the gate.",
                [Role.Operator],
                AmendAsync
            ),
            Route.Post<ApprovalRequest>(
                "/sites/{site}/bids/{day}/approvals",
                "Approve the bid as it stands, or have a rejected one offered again.",
                [Role.Operator],
                ApproveAsync
            ),
            Route.Post<AwardRequest>(
                "/sites/{site}/bids/{day}/award",
                "Report what the market cleared in each hour. It cannot be changed afterwards.",
                [Role.Operator, Role.Gateway],
                AwardAsync
            ),
        ];

    public static BidView View(Market market, LocalDate day, BidHistory bid) =>
        new(
            day,
            market.GateCloses(day),
            bid.Planned,
            [.. bid.Amendments],
            bid.Wanted,
            bid.IsApproved,
            [.. bid.Submissions.Values.Select(offer => new OfferView(offer, bid.Answers.GetValueOrDefault(offer.Number)))],
            bid.Award?.Hours,
            bid.IsAwardMissed && bid.Award is null
        );

    private static async Task<BidHistory> BidAsync(Call call) =>
        (await call.Backend.LoadAsync<DayRecord>(StreamId.Of(call.Name, call.Day), call.Cancel)).Bid;

    private static async Task<Site> BeforeGateAsync(Call call)
    {
        var site = (await call.SiteAsync()).Site;

        // An offer leaves with the next tick, which must come before the gate.
        return call.Now + Duration.FromSeconds(45) < site.Market.GateCloses(call.Day)
            ? site
            : throw new ApiProblem(
                409,
                $"It is too late to reach the market: the gate for {call.Day.Text()} is at {site.Market.GateCloses(call.Day).Text()}."
            );
    }

    private static Task<Receipt> SendAsync(Call call, IBidEvent fact) =>
        call.Backend.SendAsync((IMessage)fact, call.Now, async () => !(await BidAsync(call)).Lacks(fact), call.Cancel);

    private static async Task<Receipt> AmendAsync(Call call, AmendmentRequest request)
    {
        var site = await BeforeGateAsync(call);
        var hours = site.Market.Day(call.Day).Hours;
        if (
            request.Hours.IsEmpty
            || request.Hours.Any(one => one.Hour < 0 || one.Hour >= hours)
            || request.Hours.DistinctBy(one => one.Hour).Count() < request.Hours.Length
        )
        {
            throw new InputException($"Give at least one hour from 0 to {hours - 1}, and each once.");
        }

        Call.RequireWithin("quantityKw", request.Hours.Select(one => (decimal?)one.QuantityKw.Value), Kilowatts.Most);
        if (
            request.Hours.Any(one =>
                one.QuantityKw.Value > site.Grid?.ImportLimitKw?.Value
                || -one.QuantityKw.Value > site.Grid?.ExportLimitKw?.Value
            )
        )
        {
            throw new InputException("quantityKw is beyond what the site's grid connection carries.");
        }

        return await SendAsync(
            call,
            new BidAmended(
                call.Name,
                call.Day,
                request.Hours,
                call.Caller.Name,
                Call.Text("reason", request.Reason),
                call.Now
            )
        );
    }

    private static async Task<Receipt> ApproveAsync(Call call, ApprovalRequest request)
    {
        await BeforeGateAsync(call);
        return (await BidAsync(call)).Wanted?.SequenceEqual(request.QuantityKw) == true
            ? await SendAsync(
                call,
                new BidApproved(
                    call.Name,
                    call.Day,
                    request.QuantityKw,
                    call.Caller.Name,
                    Call.Text("reason", request.Reason),
                    call.Now
                )
            )
            : throw new ApiProblem(
                409,
                "The bid has not been made yet, or is not as quantityKw has it. Read it again, and approve its wantedKw."
            );
    }

    private static async Task<Receipt> AwardAsync(Call call, AwardRequest request)
    {
        var (market, bid) = ((await call.SiteAsync()).Site.Market, await BidAsync(call));
        DataRoutes.RequireHours("clearedKw", request.ClearedKw.Length, market.Day(call.Day));
        if (bid.Award is { } known)
        {
            return known.Hours.Select(hour => hour.ClearedKw).SequenceEqual(request.ClearedKw)
                ? new(known.KnownAt)
                : throw new ApiProblem(409, "Another award is already on record for that day.");
        }

        var offers = bid
            .Submissions.Values.Where(offer =>
                offer.Adapter != BidAdapter.Shadow && bid.Answers.GetValueOrDefault(offer.Number)?.Accepted != false
            )
            .ToArray();
        if (call.Now < market.GateCloses(call.Day) || offers.Length == 0)
            throw new ApiProblem(409, "The gate is still open, or no bid for that day is with the market.");
        foreach (var (hour, kw) in request.ClearedKw.Index())
        {
            if (
                !offers.Any(offer =>
                    kw.Value >= Math.Min(0, offer.QuantityKw[hour].Value)
                    && kw.Value <= Math.Max(0, offer.QuantityKw[hour].Value)
                )
            )
            {
                throw new InputException(
                    $"clearedKw[{hour}] is {kw.Value}, and {offers[^1].QuantityKw[hour].Value} was offered. An award lies between 0 and the offer, in kW, with buying positive."
                );
            }
        }
        return await call.Backend.SendAsync(
            new AwardReported(call.Name, call.Day, request.ClearedKw, call.Caller.Name, call.Now),
            call.Now,
            async () => (await BidAsync(call)).Award is not null,
            call.Cancel
        );
    }
}
