using Kilobid.Hosting;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <param name="Market">As a site there has it.</param>
/// <param name="Id">The market's number for it, if it has one.</param>
/// <param name="LocationId">What a site there gives as <c>link.locationId</c>.</param>
/// <param name="Prices">The source that its sites share; null if it has no site.</param>
/// <param name="Sites">How many live sites it has.</param>
internal sealed record LocationView(
    Market Market,
    string? Id,
    string? Description,
    string? LocationId,
    PriceSource? Prices,
    int Sites
);

internal static class LocationRoutes
{
    public static void Map(IEndpointRouteBuilder api) =>
        api.MapGet("/locations", ListAsync).RequireAuthorization(Policies.Staff);

    [EndpointSummary("The markets' zones and hubs, and the locations that sites use. A site may name any other node.")]
    private static async Task<Page<LocationView>> ListAsync(
        [AsParameters] Paging paging,
        Caller caller,
        Roster roster,
        CancellationToken cancel
    )
    {
        await roster.RefreshAsync(cancel);
        var all = KnownLocations.All.ToDictionary(one => one.Market.PricingPoint);
        var live = roster.Sites.Values.Where(one => !one.Retired && caller.Reaches(one.Site.Name));
        foreach (var sites in live.GroupBy(one => one.Site.Market.PricingPoint))
        {
            var (first, known) = (sites.First(), all.GetValueOrDefault(sites.Key));
            var id = sites.Max(one => one.Link.LocationId) ?? known?.LocationId;
            var market = first.Site.Market with { BidLeadMinutes = null };
            all[sites.Key] = new(market, id ?? known?.Id, known?.Description, id, first.Link.Prices, sites.Count());
        }

        return paging.Of(all.Values, one => $"{one.Market.Name} {one.Market.Location} {one.Market.RealTimeMinutes}");
    }
}
