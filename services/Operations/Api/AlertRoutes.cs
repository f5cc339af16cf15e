using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

internal static class AlertRoutes
{
    public static void Map(IEndpointRouteBuilder api) =>
        api.MapGet("/alerts", AlertsAsync).RequireAuthorization(Policies.Readers);

    [EndpointSummary("The alerts that are raised now.")]
    private static async Task<Page<AlertChanged>> AlertsAsync(
        [AsParameters] Paging paging,
        Caller caller,
        ActiveAlerts alerts,
        CancellationToken cancel
    )
    {
        var reached = (await alerts.ListAsync(cancel)).Where(alert => caller.Reaches(alert.Site));
        return paging.Of(reached, alert => $"{alert.Site}/{alert.Kind.Name()}");
    }
}
