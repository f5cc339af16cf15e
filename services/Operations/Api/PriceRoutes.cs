using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

internal sealed record TimedPrice(Instant Start, UsdPerMwh PriceUsdPerMwh);

internal sealed record PricesRequest(PriceMarket Market, Firmness Status, ImmutableArray<TimedPrice> Prices);

internal static class PriceRoutes
{
    public static void Map(IEndpointRouteBuilder api) =>
        api.MapPost("/sites/{site}/prices", PricesAsync).RequireAuthorization(Policies.Suppliers);

    [EndpointSummary("Send or revise prices of the site's location, for every site there.")]
    private static Task<Accepted<Receipt>> PricesAsync(SiteCall call, PricesRequest request)
    {
        var (market, isDayAhead) = (call.Site.Market, request.Market == PriceMarket.DayAhead);
        Require.Within("priceUsdPerMwh", request.Prices.Select(one => one.PriceUsdPerMwh), UsdPerMwh.Most);
        var days = DataRoutes.ByDay(
            "prices",
            request.Prices,
            one => one.Start,
            market,
            isDayAhead ? market.IntervalsPerHour : 1,
            call.Now + (isDayAhead ? Duration.FromDays(2) : market.IntervalLength)
        );
        foreach (var day in days.Where(_ => isDayAhead && request.Status != Firmness.Corrected))
            Require.Hours($"prices, for {day.Key.Text()},", day.Count(), market.Day(day.Key));
        return call.SendAsync([
            .. days.Select(day => new PricesReported(
                market,
                day.Key,
                request.Market,
                [.. day.Select(one => new RevisedPrice(one.Index, one.Item.PriceUsdPerMwh))],
                request.Status,
                call.Caller.Name,
                call.Now
            )),
        ]);
    }
}
