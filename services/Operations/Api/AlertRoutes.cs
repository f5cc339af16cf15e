using Kilobid.Hosting;
using Kilobid.Operations.Alerts;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <param name="RaisedAt">The <c>knownAt</c> of the alert that was seen. Left out, the one that is raised now.</param>
internal sealed record AcknowledgementRequest(
    string Site,
    AlertKind Kind,
    Instant? RaisedAt = null,
    string? Note = null
);

/// <param name="Alerts">Those of the system, and of no site.</param>
internal sealed record SystemView(ImmutableArray<Component> Components, ImmutableArray<AlertChanged> Alerts);

internal static class AlertRoutes
{
    private static readonly TimeSpan StoreWithin = TimeSpan.FromSeconds(20);

    public static IServiceCollection AddAlerts(this IServiceCollection services) =>
        services.AddSingleton<ActiveAlerts>().AddSingleton<SystemWatch>().AddSingleton<Webhook>();

    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/alerts", AlertsAsync).RequireAuthorization(Policies.Readers);
        api.MapPost("/alerts/acknowledgements", AcknowledgeAsync).RequireAuthorization(Policies.Operators);
        api.MapGet("/system", SystemAsync).RequireAuthorization(Policies.Staff);
    }

    [EndpointSummary("The alerts that are raised now. One of the system has a site that begins with $.")]
    private static async Task<Page<AlertChanged>> AlertsAsync(
        [AsParameters] Paging paging,
        Caller caller,
        SystemWatch watch,
        CancellationToken cancel
    )
    {
        // A service that is down stops every site, so those who operate only some see it too.
        var reached = (await watch.AlertsAsync(cancel)).Where(alert =>
            Component.IsOfSystem(alert) ? caller.Role != Role.Gateway : caller.Reaches(alert.Site)
        );
        return paging.Of(reached.Select(alert => For(caller, alert)), alert => $"{alert.Site}/{alert.Kind.Name()}");
    }

    [EndpointSummary("Each service, server and link as its heartbeats show it, and the alerts about them.")]
    private static async Task<SystemView> SystemAsync(Caller caller, SystemWatch watch, CancellationToken cancel) =>
        new(
            [.. watch.Components().Select(component => For(caller, component))],
            [.. (await watch.AlertsAsync(cancel)).Where(Component.IsOfSystem).Select(alert => For(caller, alert))]
        );

    [EndpointSummary("Say that an alert is being taken care of. This holds until it is raised again.")]
    private static async Task<AlertAcknowledged> AcknowledgeAsync(
        AcknowledgementRequest request,
        Caller caller,
        SystemWatch watch,
        AdapterContext context,
        Attempt attempt,
        CancellationToken cancel
    )
    {
        var (site, kind, raisedAt, note) = request;
        if (!caller.Reaches(site))
            throw new ApiProblem(403, site.StartsWith('$') ? Policies.NeedsAllSites : Policies.OtherSites);
        note = string.IsNullOrWhiteSpace(note) ? null : Require.Text("note", note);
        var alert = Array.Find(await watch.AlertsAsync(cancel), one => one.Site == site && one.Kind == kind)
            ?? throw new ApiProblem(404, $"No {kind.Name()} alert is raised for {site.AsSpan().Quote()}.");
        if (raisedAt is not null && raisedAt != alert.KnownAt)
            throw new ApiProblem(409, $"It has been raised again since. Read it first: {alert.Detail}");

        // Not over the bus, since the alert may be that the broker is down.
        var acknowledged = new AlertAcknowledged(site, kind, alert.KnownAt, caller.Name, note, attempt.Now);
        await context.DecideHereAsync([acknowledged]).WaitAsync(StoreWithin, cancel);
        return acknowledged;
    }

    private static AlertChanged For(Caller caller, AlertChanged alert) =>
        alert with { Detail = Detail(caller, alert.Site, alert.Kind, alert.Detail) };

    private static Component For(Caller caller, Component one) =>
        one with
        {
            Faults = [.. one.Faults.Select(why => why with { Detail = Detail(caller, one.Id, why.Kind, why.Detail) })],
        };

    // Why a link fails may name other sites.
    private static string Detail(Caller caller, string id, AlertKind kind, string detail) =>
        kind == AlertKind.LinkFailing && !caller.Sites.IsEmpty
            ? $"The link {id[1..]} fails. A credential for all sites sees why."
            : detail;
}
