using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>Sites, the operator's hand and alerts.</summary>
internal static class SiteRoutes
{
    private static readonly Duration LongestManual = Duration.FromDays(1);

    public static IEnumerable<Route> All =>
        [
            Route.Get("/sites", "List the sites.", Route.Everyone, "limit after", ListAsync),
            Route.Get(
                "/sites/{site}",
                "A site, with the controls and alerts that are in force.",
                Route.Everyone,
                "",
                ViewAsync
            ),
            Route.Send<SiteRequest, Receipt>(
                "PUT",
                "/sites/{site}",
                "Add or change a site. Its settings hold from the next day that opens.",
                [],
                202,
                PutAsync
            ),
            Route.Post<Explained>("/sites/{site}/retirement", "Retire a site. Its record stays.", [], RetireAsync),
            Route.Post<ControlRequest>(
                "/sites/{site}/controls",
                "Hold, set, derate or release a site from the next interval, or require approval of its bids.",
                [Role.Operator],
                ControlAsync
            ),
            Route.Get(
                "/sites/{site}/controls",
                "Every action that operators have taken on a site.",
                Route.Staff,
                "limit after",
                ActionsAsync
            ),
            Route.Get("/alerts", "The alerts that are raised now.", Route.Readers, "limit after", AlertsAsync),
        ];

    private static async Task<Page<SiteConfigured>> ListAsync(Call call)
    {
        await call.Backend.Roster.RefreshAsync(call.Cancel);
        var reached = call.Backend.Roster.Sites.Values.Where(one => call.Caller.Reaches(one.Site.Name));
        return call.PageOf(reached, one => one.Site.Name);
    }

    private static async Task<SiteView> ViewAsync(Call call)
    {
        var (site, link, retired, by, _, knownAt) = await call.SiteAsync();
        var live = await LiveAsync(call);
        var alerts = live.Alerts.Values.Where(alert => alert.Active).OrderBy(alert => alert.Kind);
        return new(site, link, retired, by, knownAt, [.. live.Controls.InForce(call.Now)], [.. alerts]);
    }

    private static async Task<Receipt> RetireAsync(Call call, Explained request)
    {
        var (site, link, _, _, _, _) = await call.SiteAsync();
        var reason = Call.Text("reason", request.Reason);
        return await ConfigureAsync(call, new(site, link, Retired: true, call.Caller.Name, reason, call.Now));
    }

    private static async Task<Page<OperatorActed>> ActionsAsync(Call call)
    {
        await call.SiteAsync();
        var events = await call.Backend.Store.ReadAsync(LiveSite.StreamOf(call.Name), call.Cancel);
        return call.PageOf(events.OfType<OperatorActed>(), acted => $"{acted.KnownAt.ToUnixTimeTicks():D19}");
    }

    private static async Task<Page<AlertChanged>> AlertsAsync(Call call)
    {
        var reached = (await call.Backend.AlertsAsync(call.Cancel)).Where(alert => call.Caller.Reaches(alert.Site));
        return call.PageOf(reached, alert => $"{alert.Site}/{alert.Kind.Name()}");
    }

    private static Task<LiveSite> LiveAsync(Call call) =>
        call.Backend.LoadAsync<LiveSite>(LiveSite.StreamOf(call.Name), call.Cancel);

    private static async Task<Receipt> PutAsync(Call call, SiteRequest request)
    {
        var (site, link) = (request.Site, request.Link ?? new());
        if (site.Name != call.Name)
        {
            throw new InputException(
                $"site.name is '{site.Name}', and the path names '{call.Name}'. Make them the same."
            );
        }

        if (LiveSite.Faults(site, link).ToArray() is [var (field, fault), ..] faults)
        {
            throw new ApiProblem(400, $"The site's {field[(field.IndexOf('.') + 1)..]} {fault}.")
            {
                Errors = [.. faults.Select(one => new FieldFault(one.Field, one.Fault))],
            };
        }

        await call.Backend.Roster.RefreshAsync(call.Cancel);
        var sites = call.Backend.Roster.Sites;
        if (
            sites.GetValueOrDefault(site.Name)?.Site.Market is { } market
            && (market.PricingPoint, market.TimeZone) != (site.Market.PricingPoint, site.Market.TimeZone)
        )
        {
            throw new ApiProblem(
                409,
                "A site cannot move to another market, location, interval or time zone. Retire it, and add one with another name."
            );
        }

        var neighbours = sites
            .Values.Where(other =>
                other.Site.Name != site.Name && other.Site.Market.PricingPoint == site.Market.PricingPoint
            )
            .ToArray();
        if (
            neighbours.FirstOrDefault(other =>
                other.Site.Market.TimeZone != site.Market.TimeZone
                || (other.Link.Prices != link.Prices && (!other.Retired || other.Link.Prices == PriceSource.Simulated))
            ) is
            { } unlike
        )
        {
            throw new ApiProblem(
                409,
                $"Sites at one location share its prices, and {unlike.Site.Name} has {unlike.Link.Prices.Name()} prices in {unlike.Site.Market.TimeZone.Id}. Use the same, or another location."
            );
        }

        // One sub-account has one demand bid for a location and day, so a second site's would replace the first's.
        if (
            link.Bids == BidAdapter.IsoneEmarket
            && sites.Values.FirstOrDefault(other =>
                other.Site.Name != site.Name
                && !other.Retired
                && (other.Link.Bids, other.Link.LocationId) == (link.Bids, link.LocationId)
            )
                is { } rival
        )
        {
            throw new ApiProblem(
                409,
                $"{rival.Site.Name} already bids at that location through eMarket, which takes one bid for it. Join the two as one site."
            );
        }

        return await ConfigureAsync(
            call,
            new(site, link, false, call.Caller.Name, Call.Text("reason", request.Reason ?? "none given"), call.Now)
        );
    }

    private static Task<Receipt> ConfigureAsync(Call call, SiteConfigured configured) =>
        call.Backend.SendAsync(
            configured,
            call.Now,
            async () => (await LiveAsync(call)).Configured?.KnownAt >= call.Now,
            call.Cancel
        );

    private static async Task<Receipt> ControlAsync(Call call, ControlRequest request)
    {
        var (action, battery) = (request.Action, (await call.SiteAsync()).Site.Battery);
        var takesKw = action is OperatorAction.ManualSetPoint or OperatorAction.Derate;
        var fault =
            takesKw != request.Kw is not null ? $"{action.Name()} {(takesKw ? "needs" : "takes no")} kw"
            : (takesKw || action == OperatorAction.BatteryOut) && battery is null ? "The site has no battery"
            : takesKw
            && (
                Math.Abs(request.Kw!.Value.Value) > battery!.PowerKw.Value
                || (action == OperatorAction.Derate && request.Kw.Value.Value < 0)
            )
                ? $"kw must be within the battery's {battery.PowerKw.Value} kW, and a derating is 0 or more"
            : request.Until <= call.Now ? "until has passed"
            : action == OperatorAction.ManualSetPoint && !(request.Until <= call.Now + LongestManual)
                ? "A manual set-point needs until, at most a day from now"
            : null;
        if (fault is not null)
            throw new InputException($"{fault}.");
        var acted = new OperatorActed(
            call.Name,
            action,
            request.Kw,
            request.Until,
            call.Caller.Name,
            Call.Text("reason", request.Reason),
            call.Now
        );
        return await call.Backend.SendAsync(
            acted,
            call.Now,
            async () => (await LiveAsync(call)).Decide(acted).Events.IsEmpty,
            call.Cancel
        );
    }
}
