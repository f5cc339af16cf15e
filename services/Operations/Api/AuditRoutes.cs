using System.Globalization;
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
    public static IEnumerable<Route> All =>
        [
            Route.Get(
                "/sites/{site}/explanation",
                "What was known in the interval that holds an instant, what was done and why, with the events behind it.",
                Route.Staff,
                "at",
                async call =>
                    await call.Backend.Audit.AskAsync<IntervalExplained>(
                        new ExplainInterval((await call.SiteAsync()).Site.Name, call.InstantOf("at") ?? call.Now),
                        call.Cancel
                    ) ?? throw new ApiProblem(404, "The site was not in the market at that time.")
            ),
            Route.Get(
                "/sites/{site}/event",
                "One stored event of the site or of its location's prices.",
                Route.Staff,
                "service stream version",
                FindAsync
            ),
            Route.Get(
                "/verification",
                "The last verification of the hash chains that was started through the API.",
                Route.Staff,
                "",
                async call =>
                    await call.ForAllSites().Backend.Verifier.LastAsync(call.Cancel)
                    ?? throw new ApiProblem(404, "No verification has been run from here.")
            ),
            Route.Act(
                "POST",
                "/verification",
                "Start a verification, unless one is running. It only reads.",
                Route.Staff,
                call => call.ForAllSites().Backend.Verifier.StartAsync(call.Backend.Audit, call.Caller.Name)
            ),
            Route.Get(
                "/parked",
                "The messages that a service could not handle.",
                Route.Staff,
                "limit after",
                async call =>
                    call.PageOf(await ParkedAsync(call, call.Query("after") ?? "", call.Limit + 2), parked => parked.Id)
            ),
            Route.Act("POST", "/parked/{id}/resend", "Have a parked message tried again.", [Role.Operator], call =>
                UnparkAsync(call, resend: true)
            ),
            Route.Act("DELETE", "/parked/{id}", "Delete a parked message for good.", [], call =>
                UnparkAsync(call, resend: false)
            ),
        ];

    private static async Task<EventOnRecord> FindAsync(Call call)
    {
        var site = (await call.SiteAsync()).Site;
        if (
            call.Query("service") is not { } service
            || call.Query("stream") is not { } stream
            || !long.TryParse(call.Query("version"), CultureInfo.InvariantCulture, out var version)
        )
        {
            throw new InputException("Give service, stream and version, as an explanation cites them.");
        }

        var isOurs =
            StreamId.SiteOf(stream) == site.Name
            || (
                StreamId.DayOf(stream) is { } day
                && stream.StartsWith(StreamId.Of(site.Market.PricingPoint, day), StringComparison.Ordinal)
            );
        var query = new FindEvent(new(service, stream, version));
        return (isOurs ? await call.Backend.Audit.AskAsync<EventOnRecord>(query, call.Cancel) : null)
            ?? throw new ApiProblem(404, "The site has no such event.");
    }

    private static async Task<List<ParkedMessage>> ParkedAsync(Call call, string fromId, int limit) =>
        (await call.ForAllSites().Backend.Audit.AskAsync<List<ParkedMessage>>(new ListParked(fromId, limit), call.Cancel))!;

    // The service that parked it acts, so the reply waits until the list has changed.
    private static async Task<ParkedMessage> UnparkAsync(Call call, bool resend)
    {
        var id = call.Values["id"];
        async Task<ParkedMessage?> FindAsync() => (await ParkedAsync(call, id, 1)).Find(one => one.Id == id);
        var message = await FindAsync() ?? throw new ApiProblem(404, "No parked message has that id.");
        await call.SendAsync(new ParkedMessageResolved(message.Service, Guid.Parse(id), resend));
        for (var tries = 0; await FindAsync() == message; tries++)
        {
            if (tries == 100)
                throw new ApiProblem(503, $"The {message.Service} service has not answered. It will act when it is back.");
            await Task.Delay(100, call.Cancel);
        }

        return message;
    }
}
