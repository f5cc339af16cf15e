using Kilobid.Hosting;
using Kilobid.Operations.Decisions;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

internal enum DeadlineKind
{
    BiddingOpens,
    GateCloses,
    ResultsDue,
}

/// <param name="Day">The delivery day that it is for.</param>
internal sealed record Deadline(DeadlineKind Kind, LocalDate Day, Instant At);

/// <param name="Last">The last interval that was measured, if it is today's or yesterday's last.</param>
/// <param name="TodayUsd">The markets' cost of today's intervals that lack nothing; null if there is none.</param>
internal sealed record FleetRow(
    Site Site,
    bool Retired,
    ImmutableArray<AlertChanged> Alerts,
    ImmutableArray<OperatorActed> Controls,
    MeterRead? Last,
    Usd? TodayUsd,
    Deadline Next
);

/// <param name="Sites">With the next two, of all the sites that the credential reaches. Retired ones are not counted.</param>
/// <param name="Matches">How many the search finds, of which <paramref name="Items"/> is a page.</param>
internal sealed record FleetView(
    int Sites,
    int Alerting,
    Kilowatts BatteryKw,
    KilowattHours BatteryKwh,
    int Matches,
    ImmutableArray<FleetRow> Items
);

/// <summary>Every site at a glance. Only the page that is asked for is read in detail.</summary>
internal static class FleetRoutes
{
    public static void Map(IEndpointRouteBuilder api) =>
        api.MapGet("/fleet", FleetAsync).RequireAuthorization(Policies.Staff);

    /// <summary>Whether a site's name, market and location have every word of a search.</summary>
    public static Func<Site, bool> Finder(string? search)
    {
        var words = search?.Split(' ', StringSplitOptions.RemoveEmptyEntries) ?? [];
        return site => words.All(word => Mentions(site, word));
    }

    [EndpointSummary("The state of each site, those with alerts first. search looks in names, markets and locations.")]
    private static async Task<FleetView> FleetAsync(
        string? search,
        int? skip,
        int? limit,
        Caller caller,
        Roster roster,
        ActiveAlerts active,
        Days days,
        EventStore store,
        LiveClock clock,
        CancellationToken cancel
    )
    {
        if (skip < 0)
            throw new InputException("skip must be a whole number, 0 or more.");
        var instant = clock.Now;
        await roster.RefreshAsync(cancel);
        var alerts = (await active.ListAsync(cancel)).ToLookup(alert => alert.Site);
        var all = roster.Sites.Values.Where(one => caller.Reaches(one.Site.Name)).ToArray();
        var finds = Finder(search);
        var found = Array.FindAll(all, one => finds(one.Site));
        var page = found
            .OrderBy(one => (one.Retired, !alerts.Contains(one.Site.Name)))
            .Skip(skip ?? 0)
            .Take(new Paging { Limit = limit }.Size)
            .ToArray();

        var now = page.ToDictionary(one => one.Site.Name, one => one.Site.Market.IntervalAt(instant));
        var streams = await store.ReadAsync(
            page.SelectMany(one =>
                (string[])[LiveSite.StreamOf(one.Site.Name), StreamId.Of(one.Site.Name, now[one.Site.Name].Day)]
            ),
            cancel
        );
        var messages = await days.ReadAsync(
            page.SelectMany(one => Subjects(one.Site, now[one.Site.Name])),
            withSetPoints: false,
            cancel
        );
        FleetRow Row(SiteConfigured configured)
        {
            var (site, day) = (configured.Site, configured.Site.Market.Day(now[configured.Site.Name].Day));
            var subjects = Subjects(site, now[site.Name]);
            var record = new DayRecord().FoldAll(streams[subjects[0]]);
            var costs = DaySeries
                .Of(record.Site ?? site, day, [.. messages[subjects[0]], .. messages[subjects[1]]], null)
                .CostsUsd(record.Site ?? site, day, record.Bid)
                .OfType<Usd>()
                .ToArray();
            return new(
                site,
                configured.Retired,
                [.. alerts[site.Name].OrderBy(alert => alert.Kind)],
                [.. new LiveSite().FoldAll(streams[LiveSite.StreamOf(site.Name)]).Controls.InForce(instant)],
                subjects
                    .SelectMany(subject => messages[subject])
                    .OfType<MeterRead>()
                    .MaxBy(read => (read.Interval.Start, read.KnownAt)),
                costs.Length > 0 ? Usd.Sum(costs).ToCents() : null,
                NextDeadline(site.Market, day.Date, instant)
            );
        }

        var live = Array.FindAll(all, one => !one.Retired);
        return new(
            live.Length,
            live.Count(one => alerts.Contains(one.Site.Name)),
            new(live.Sum(one => one.Site.Battery?.PowerKw.Value ?? 0)),
            new(live.Sum(one => one.Site.Battery?.EnergyKwh.Value ?? 0)),
            found.Length,
            [.. page.Select(Row)]
        );
    }

    private static bool Mentions(Site site, string word) =>
        site.Name.Contains(word, StringComparison.OrdinalIgnoreCase)
        || site.Market.Name.Contains(word, StringComparison.OrdinalIgnoreCase)
        || site.Market.Location.Contains(word, StringComparison.OrdinalIgnoreCase);

    // The site's day and its prices; and just after midnight, the day that holds its last reading.
    private static string[] Subjects(Site site, MarketInterval now) =>
        [
            StreamId.Of(site.Name, now.Day),
            StreamId.Of(site.Market.PricingPoint, now.Day),
            .. now.Index < 2 ? (string[])[StreamId.Of(site.Name, now.Day.PlusDays(-1))] : [],
        ];

    private static Deadline NextDeadline(Market market, LocalDate today, Instant now) =>
        new DateInterval(today.PlusDays(1), today.PlusDays(2))
            .SelectMany(day =>
                (Deadline[])
                    [
                        new(DeadlineKind.BiddingOpens, day, market.BiddingOpens(day)),
                        new(DeadlineKind.GateCloses, day, market.GateCloses(day)),
                        new(DeadlineKind.ResultsDue, day, market.ResultsDue(day)),
                    ]
            )
            .First(deadline => deadline.At > now);
}
