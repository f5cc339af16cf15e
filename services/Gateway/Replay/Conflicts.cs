using System.Text.Json;
using Kilobid.Gateway.Decisions;
using Kilobid.TimeSeries;

namespace Kilobid.Gateway.Replay;

/// <summary>
/// Stored history is never rewritten, so a replay that disagrees with it is refused before it starts.
/// </summary>
internal static class Conflicts
{
    private const string Elsewhere = "Stored history is never rewritten: use another --data-dir or database";

    public static void RequireSameSite(Recording recording, LocalDate date, Site? stored, IEnumerable<object> events)
    {
        var site = recording.Site;
        var remedy = $"{Elsewhere}, or another site name (--set name=...).";
        if (
            stored is not null
            && (recording.Period.Contains(date) ? stored != site : !SameCalendar(stored.Market, site.Market))
        )
        {
            var differences = JsonDifferences
                .Between(
                    JsonSerializer.SerializeToNode(stored, ContractJson.Options),
                    JsonSerializer.SerializeToNode(site, ContractJson.Options)
                )
                .Select(field => $"{field.Path} was {field.First} and is now {field.Second}");
            throw new InputException(
                $"{site.Name} is already stored for {date.Text()} with other settings: {string.Join("; ", differences)}. {remedy}"
            );
        }

        if (events.OfType<DayLinked>().Any())
        {
            throw new InputException(
                $"{site.Name} was operated live on {date.Text()}, and cannot be replayed over. {remedy}"
            );
        }

        if (recording.Find(date) is not { HasPower: true } day)
            return;
        var known = events.SelectMany(fact =>
            fact switch
            {
                SiteHistoryLoaded history => history.Intervals.Values().Index(),
                IntervalEnded ended => [(ended.Interval, ended.Power)],
                _ => [],
            }
        );
        foreach (var (index, power) in known)
        {
            if (index >= day.Day.Intervals || day.PowerIn(index) != power)
            {
                throw new InputException(
                    $"{site.Name} is already stored with other load or generation at "
                        + $"{day.Day.Interval(index).Start.Text()} than its files and settings give now. {remedy}"
                );
            }
        }
    }

    /// <param name="sites">
    /// The sites of this replay that share a pricing point, each with its record of one day.
    /// </param>
    public static void RequireSamePrices(
        IReadOnlyList<(Recording Recording, RecordedDay Day)> sites,
        IEnumerable<object> events
    )
    {
        var fullest = sites.MaxBy(site => site.Day.DayAheadPrices.Length + site.Day.RealTimePrices.Length);
        var (market, day) = (fullest.Recording.Site.Market, fullest.Day);
        var prices = $"prices for {market.Name} {market.Location} on {day.Day.Date.Text()}";
        foreach (var (other, record) in sites)
        {
            if (
                record.Day != day.Day
                || !day.DayAheadPrices.AsSpan().StartsWith(record.DayAheadPrices)
                || !day.RealTimePrices.AsSpan().StartsWith(record.RealTimePrices)
            )
            {
                throw new InputException(
                    $"{fullest.Recording.Site.Name} and {other.Site.Name} have different {prices}. "
                        + "Sites at one location share its prices: give them the same files and time zone, or different locations."
                );
            }
        }

        var agree = events.All(fact =>
            fact switch
            {
                DayAheadPricesPublished published => Agree(day.DayAheadPrices, 0, published.PricesUsdPerMwh),
                RealTimePricePublished price => Agree(day.RealTimePrices, price.Interval.Index, [price.PriceUsdPerMwh]),
                PriceHistoryLoaded history => Agree(day.DayAheadPrices, 0, history.DayAheadUsdPerMwh)
                    && Agree(day.RealTimePrices, 0, history.RealTimeUsdPerMwh),
                _ => true,
            }
        );
        if (!agree)
            throw OthersStored(prices, fullest.Recording.Site);

        var products =
            from one in sites
            where day.Day.Date >= one.Recording.AncillaryFrom && day.Day.Date <= one.Recording.Period.End
            from product in one.Recording.Site.Products
            group (one.Recording.Site, one.Day.AncillaryPrices.GetValueOrDefault(product.Name, [])) by product.Name;
        foreach (var product in products)
            RequireSameProduct(product.Key, [.. product], $"{product.Key} {prices}", events);
    }

    // To have no prices on a day is a fact too, on which bids and awards rest.
    private static void RequireSameProduct(
        string product,
        (Site Site, double[] Prices)[] sites,
        string prices,
        IEnumerable<object> events
    )
    {
        var (first, recorded) = sites[0];
        if (Array.Find(sites, one => !one.Prices.SequenceEqual(recorded)).Site is { } other)
        {
            throw new InputException(
                $"{first.Name} and {other.Name} have different {prices}. Sites at one location share a product's "
                    + "prices: give them the same files, or their products different names."
            );
        }

        var stored = events.Select(fact =>
            fact switch
            {
                AncillaryHistoryLoaded history when history.Product == product => history.PricesUsdPerMwh,
                AncillaryPricesPublished { Source: null } list when list.Product == product =>
                    list.Prices.Select(one => one.PriceUsdPerMwh),
                _ => null,
            }
        );
        if (stored.Any(list => list?.SequenceEqual(recorded.Select(UsdPerMwh.Round)) == false))
            throw OthersStored(prices, first);
    }

    private static InputException OthersStored(string prices, Site site) =>
        new(
            $"Other {prices} are already stored than the files of {site.Name} "
                + $"give. {Elsewhere}, or another location (--set market.location=...)."
        );

    private static bool SameCalendar(Market a, Market b) =>
        (a.TimeZone, a.RealTimeMinutes) == (b.TimeZone, b.RealTimeMinutes);

    private static bool Agree(double[] recorded, int first, ImmutableArray<UsdPerMwh> stored) =>
        recorded.Length == 0
        || (
            first + stored.Length <= recorded.Length
            && stored.Select((price, i) => price == UsdPerMwh.Round(recorded[first + i])).All(same => same)
        );
}
