using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

internal sealed record TimedPrice(Instant Start, UsdPerMwh PriceUsdPerMwh);

/// <param name="Product">One of the site's regulation or reserve products; left out for energy.</param>
internal sealed record PricesRequest(
    PriceMarket Market,
    Firmness Status,
    ImmutableArray<TimedPrice> Prices,
    string? Product = null
);

/// <summary>The prices are stored, and all of them stand unless it says otherwise.</summary>
internal sealed record PricesReceipt(
    Instant KnownAt,
    ImmutableArray<IgnoredPrice> Ignored,
    ImmutableArray<string> Warnings
);

internal static class PriceRoutes
{
    public static void Map(IEndpointRouteBuilder api) =>
        api.MapPost("/sites/{site}/prices", PricesAsync).RequireAuthorization(Policies.Suppliers);

    [EndpointSummary(
        "Send or revise prices of the site's location, for every site there. It needs a credential for all of those, "
            + "or the price grant. The reply lists the prices that are ignored, and is 200 if they all are."
    )]
    private static async Task<Results<Accepted<PricesReceipt>, Ok<PricesReceipt>>> PricesAsync(
        SiteCall call,
        PricesRequest request,
        Days feed,
        AuditClient audit
    )
    {
        await PriceRights.RequireAsync(call);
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
        if (request.Product is { } product)
            await RequireProductAsync(call, product, days.Select(day => day.Key), isDayAhead);
        foreach (var day in days.Where(_ => isDayAhead && request.Status != Firmness.Corrected))
            Require.Hours($"prices, for {day.Key.Text()},", day.Count(), market.Day(day.Key));
        PricesReported[] reports =
        [
            .. days.Select(day => new PricesReported(
                market,
                day.Key,
                request.Market,
                [.. day.Select(one => new RevisedPrice(one.Index, one.Item.PriceUsdPerMwh))],
                request.Status,
                call.Caller.Name,
                call.Now
            )
            {
                Product = request.Product,
            }),
        ];
        await call.SendAsync(reports);
        var outcome = new PriceOutcome(reports);
        await outcome.FollowAsync(feed, audit, call.Cancel);
        ImmutableArray<string> warnings = [.. outcome.Warnings(), .. OfFeed(call.Link, request)];
        var receipt = new PricesReceipt(call.Now, outcome.Ignored, warnings);
        return receipt.Ignored.Length < request.Prices.Length
            ? TypedResults.Accepted((string?)null, receipt)
            : TypedResults.Ok(receipt);
    }

    // A day keeps the products that it opened with, whatever the settings say by now.
    private static async Task RequireProductAsync(
        SiteCall call,
        string product,
        IEnumerable<LocalDate> days,
        bool isDayAhead
    )
    {
        string[] streams = [.. days.Select(day => StreamId.Of(call.Name, day))];
        var opened = await call.Store.ReadAsync<MarketDayOpened>(streams, call.Cancel);
        foreach (var stream in streams)
        {
            var sites = opened[stream].Select(day => day.Site).Prepend(call.Site);
            string[] names = [.. sites.SelectMany(site => site.AncillaryServices ?? [], (_, p) => p.Name).Distinct()];
            if (!names.Contains(product))
            {
                throw new InputException(
                    $"product is {product.Quote()}, which {call.Name} does not sell. "
                        + (names.Length == 0 ? "It has no ancillaryServices." : $"It sells {names.Quote()}.")
                );
            }
        }

        if (!isDayAhead)
            throw new InputException($"market must be day-ahead for {product}, which has no real-time price.");
    }

    private static string[] OfFeed(SiteLink link, PricesRequest request) =>
        link.Prices == PriceSource.Push || (request.Product is not null && !link.Prices.HasProducts)
            ? []
            :
            [
                $"The location's prices come from the {link.Prices.Name()} feed. Its own replace these "
                    + "if they are as firm, and never replace a corrected one.",
            ];
}
