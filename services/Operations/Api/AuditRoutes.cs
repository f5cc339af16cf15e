using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>The last check of the hash chains that was asked for here. Its times are the machine's.</summary>
/// <param name="EndedAt">Null while it runs.</param>
/// <param name="Findings">The first hundred of <paramref name="Count"/>.</param>
/// <param name="Failure">Why it could not be done, if so.</param>
internal sealed record VerificationView(
    string By,
    Instant StartedAt,
    Instant? EndedAt,
    long Streams,
    long Events,
    long Count,
    ImmutableArray<Finding> Findings,
    string? Failure
);

/// <summary>What needs every service's store: explanations, events, verification and parked messages.</summary>
internal static class AuditRoutes
{
    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/sites/{site}/explanation", ExplainAsync).RequireAuthorization(Policies.Staff);
        api.MapGet("/sites/{site}/event", FindAsync).RequireAuthorization(Policies.Staff);
        api.MapGet("/verification", VerificationAsync).RequireAuthorization(Policies.Staff.OfAllSites());
        api.MapPost("/verification", Verify).RequireAuthorization(Policies.Staff.OfAllSites());
        api.MapGet("/parked", ParkedAsync).RequireAuthorization(Policies.Staff.OfAllSites());
        api.MapPost("/parked/{id}/resend", ResendAsync).RequireAuthorization(Policies.Operators.OfAllSites());
        api.MapDelete("/parked/{id}", DiscardAsync).RequireAuthorization(Policies.Admins);
    }

    [EndpointSummary(
        "What was known in the interval that holds an instant, what was done and why, with the events behind it."
    )]
    private static async Task<IntervalExplained> ExplainAsync(SiteCall call, IsoInstant? at, AuditClient audit) =>
        await audit.AskAsync<IntervalExplained>(new ExplainInterval(call.Name, at?.Value ?? call.Now), call.Cancel)
        ?? throw new ApiProblem(404, "The site was not in the market at that time.");

    [EndpointSummary("One stored event of the site or of its location's prices.")]
    private static async Task<EventOnRecord> FindAsync(
        SiteCall call,
        string? service,
        string? stream,
        long? version,
        AuditClient audit
    )
    {
        if (service is null || stream is null || version is null)
            throw new InputException("Give service, stream and version, as an explanation cites them.");
        var isOfOurPrices = StreamId.DayOf(stream) is { } day
            && stream.StartsWith(StreamId.Of(call.Site.Market.PricingPoint, day), StringComparison.Ordinal);
        var found = isOfOurPrices || StreamId.SiteOf(stream) == call.Name
            ? await audit.AskAsync<EventOnRecord>(new FindEvent(new(service, stream, version.Value)), call.Cancel)
            : null;
        return found ?? throw new ApiProblem(404, "The site has no such event.");
    }

    [EndpointSummary("The last verification of the hash chains that was started through the API.")]
    private static async Task<VerificationView> VerificationAsync(Verifier verifier, CancellationToken cancel) =>
        await verifier.LastAsync(cancel) ?? throw new ApiProblem(404, "No verification has been run from here.");

    [EndpointSummary("Start a verification, unless one is running. It only reads.")]
    private static VerificationView Verify(Caller caller, Verifier verifier) => verifier.Start(caller.Name);

    [EndpointSummary("The messages that a service could not handle.")]
    private static async Task<Page<ParkedMessage>> ParkedAsync(
        [AsParameters] Paging paging,
        Parking parking,
        CancellationToken cancel
    ) => paging.Of(await parking.ListAsync(paging.After ?? "", paging.Size + 2, cancel), parked => parked.Id);

    [EndpointSummary("Have a parked message tried again.")]
    private static Task<ParkedMessage> ResendAsync(string id, Parking parking, CancellationToken cancel) =>
        parking.ResolveAsync(id, resend: true, cancel);

    [EndpointSummary("Delete a parked message for good.")]
    private static Task<ParkedMessage> DiscardAsync(string id, Parking parking, CancellationToken cancel) =>
        parking.ResolveAsync(id, resend: false, cancel);
}
