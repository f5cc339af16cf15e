using Kilobid.Hosting;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <param name="OverrideHold">A manual set-point for a site that is held is refused without it.</param>
internal sealed record ControlRequest(
    OperatorAction Action,
    string Reason,
    Kilowatts? Kw = null,
    Instant? Until = null,
    bool? OverrideHold = null
);

/// <param name="Sites">How many it acts on.</param>
internal sealed record FleetReceipt(Instant KnownAt, int Sites);

/// <param name="Last">The latest of the stops; null if there is none.</param>
internal sealed record StopsView(int Sites, OperatorActed? Last);

/// <summary>The operator's hand, on one site or on all.</summary>
internal static class ControlRoutes
{
    private static readonly Duration LongestManual = Duration.FromDays(1);

    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapPost("/sites/{site}/controls", ControlAsync).RequireAuthorization(Policies.Operators);
        api.MapGet("/sites/{site}/controls", ActionsAsync).RequireAuthorization(Policies.Staff);
        api.MapGet("/fleet/stop", StopsAsync).RequireAuthorization(Policies.Staff);
        api.MapPost("/fleet/stop", StopAsync).RequireAuthorization(Policies.Operators);
        api.MapPost("/fleet/resume", ResumeAsync).RequireAuthorization(Policies.Operators);
    }

    [EndpointSummary("Every action that operators have taken on a site.")]
    private static async Task<Page<OperatorActed>> ActionsAsync(SiteCall call, [AsParameters] Paging paging)
    {
        var events = await call.Store.ReadAsync(LiveSite.StreamOf(call.Name), call.Cancel);
        return paging.Of(events.OfType<OperatorActed>(), acted => $"{acted.KnownAt.ToUnixTimeTicks():D19}");
    }

    [EndpointSummary(
        "Stop, hold or derate a site at once, set or release it from the next interval, or rule its bids."
    )]
    private static async Task<Accepted<Receipt>> ControlAsync(SiteCall call, ControlRequest request)
    {
        if (Fault(request, call.Site, call.Now) is { } fault)
            throw new InputException($"{fault}.");
        var (action, reason, kw, until, overrideHold) = request;
        if (action == OperatorAction.WaiveSecondPerson && call.Caller.Role != Role.Admin)
            throw new ApiProblem(403, "Only an admin may waive the rule of a second person.");

        var inForce = (await call.LiveAsync()).Controls.InForce(call.Now).ToArray();
        var hold = action != OperatorAction.ManualSetPoint ? null
            : Array.Find(inForce, one => one.Action == OperatorAction.Stop)
                ?? Array.Find(inForce, one => one.Action == OperatorAction.Hold);
        if (hold is not null && (hold.Action == OperatorAction.Stop || overrideHold != true))
        {
            throw new ApiProblem(
                409,
                hold.Action == OperatorAction.Stop
                    ? $"{hold.By} stopped the site: {hold.Reason.TrimEnd('.')}. Resume it first."
                    : $"{hold.By} holds the site: {hold.Reason.TrimEnd('.')}. Release it first, or give overrideHold."
            );
        }

        var acted = new OperatorActed(
            call.Name,
            action,
            kw,
            until,
            call.Caller.Name,
            Require.Text("reason", reason),
            call.Now
        )
        {
            OverridesHold = hold is not null,
        };
        return await call.SendAsync(acted, async () => (await call.LiveAsync()).Decide(acted).Events.IsEmpty);
    }

    private static string? Fault(ControlRequest request, Site site, Instant now)
    {
        var (action, _, kw, until, _) = request;
        var (isManual, battery) = (action == OperatorAction.ManualSetPoint, site.Battery);
        var rating = (!isManual ? battery?.RatingKw : kw?.Value > 0 ? battery?.MostChargeKw : battery?.PowerKw)?.Value;
        var way = !isManual || battery?.ChargePowerKw is null ? "" : kw?.Value > 0 ? " of charge" : " of discharge";
        var takesKw = isManual || action == OperatorAction.Derate;
        var next = site.Market.IntervalAt(now).Start + site.Market.IntervalLength;
        return takesKw != kw is not null ? $"{action.Name()} {(takesKw ? "needs" : "takes no")} kw"
            : (takesKw || action == OperatorAction.BatteryOut) && rating is null ? "The site has no battery"
            : kw?.Value > rating || kw?.Value < (isManual ? -rating : 0)
                ? $"kw must be within the battery's {rating} kW{way}{(isManual ? "" : ", and a derating is 0 or more")}"
            : until <= now ? "until has passed"
            : isManual && !(until <= now + LongestManual) ? "A manual set-point needs until, at most a day from now"
            : isManual && kw?.Value != 0 && until <= next
                ? $"A manual set-point begins with the next interval, so until must be after {next.Text()}"
            : null;
    }

    [EndpointSummary("How many of the credential's sites are stopped.")]
    private static async Task<StopsView> StopsAsync(
        Caller caller,
        EventStore store,
        LiveClock clock,
        CancellationToken cancel
    )
    {
        var stops = await ControlsInForce.StopsAsync(store, clock.Now, cancel);
        var reached = stops.Where(one => caller.Reaches(one.Site)).ToArray();
        return new(reached.DistinctBy(one => one.Site).Count(), reached.MaxBy(one => one.KnownAt));
    }

    [EndpointSummary("Stop every site that the credential reaches, at once.")]
    private static async Task<Accepted<FleetReceipt>> StopAsync(Explained request, Roster roster, HttpContext http)
    {
        await roster.RefreshAsync(http.RequestAborted);
        var sites = roster.Sites.Where(site => !site.Value.Retired).Select(site => site.Key);
        return await ActAsync(OperatorAction.Stop, sites, request.Reason, http);
    }

    [EndpointSummary("End the stop of every site that the credential reaches. Holds and outages stay.")]
    private static async Task<Accepted<FleetReceipt>> ResumeAsync(
        Explained request,
        EventStore store,
        LiveClock clock,
        HttpContext http
    )
    {
        var stops = await ControlsInForce.StopsAsync(store, clock.Now, http.RequestAborted);
        return await ActAsync(OperatorAction.Resume, stops.Select(one => one.Site).Distinct(), request.Reason, http);
    }

    private static async Task<Accepted<FleetReceipt>> ActAsync(
        OperatorAction action,
        IEnumerable<string> sites,
        string why,
        HttpContext http
    )
    {
        var (caller, reason) = (Caller.Of(http.User)!, Require.Text("reason", why));
        var now = Attempt.Of(http).Now;
        IMessage[] actions =
        [
            .. sites
                .Where(caller.Reaches)
                .Select(site => new OperatorActed(site, action, null, null, caller.Name, reason, now)),
        ];
        await http.RequestServices.GetRequiredService<Publisher>().SendAsync(actions, http.RequestAborted);
        return TypedResults.Accepted((string?)null, new FleetReceipt(now, actions.Length));
    }
}
