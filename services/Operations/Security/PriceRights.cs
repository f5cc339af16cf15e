using Kilobid.Operations.Api;

namespace Kilobid.Operations.Security;

/// <summary>A price counts for every site at its location, so a credential for only some needs a grant.</summary>
internal static class PriceRights
{
    /// <summary>Retired sites count too, since a price for a past day resettles them.</summary>
    /// <exception cref="ApiProblem">403, which names no site that the caller cannot see.</exception>
    public static Task RequireAsync(SiteCall call)
    {
        var (caller, point) = (call.Caller, call.Site.Market.PricingPoint);
        var sites = call.Fleet.Select(one => one.Site).Where(site => site.Market.PricingPoint == point);
        return caller.HasPriceGrant || sites.All(site => caller.Reaches(site.Name))
            ? Task.CompletedTask
            : throw new ApiProblem(
                403,
                $"The prices of {point.Location} also change the bills of other sites. Use a credential for every "
                    + "site there, retired ones too, or ask an admin for one with the price grant."
            );
    }
}
