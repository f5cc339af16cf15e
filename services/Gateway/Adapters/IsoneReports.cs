using Kilobid.DataFiles;
using Kilobid.TimeSeries;

namespace Kilobid.Gateway.Adapters;

/// <summary>
/// ISO-NE's public reports. A file of five-minute prices comes only after its four hours, so the newest are read from
/// the reports of the current interval and of the last four hours.
/// </summary>
/// <param name="read">A location's prices in a file; null if the file is not published.</param>
internal sealed class IsoneReports(
    Uri reports,
    PriceQuery query,
    Instant now,
    Func<FeedFile, string, Task<Series?>> read
)
{
    /// <summary>Less than the report's four hours, whose first rows may be of either pass of a repeated hour.</summary>
    public static readonly Duration Recent = Duration.FromMinutes(225);

    private const int BlockHours = 4;

    private static readonly Duration Hour = Duration.FromHours(1);

    private string Location => query.LocationId ?? query.Market.Location;

    /// <param name="known">Steps whose files need not be downloaded again.</param>
    public async Task<ImmutableArray<RevisedPrice>> FetchAsync(IReadOnlySet<int> known)
    {
        var steps = query.Steps(now);
        var missing = Array.FindAll(steps, step => !known.Contains(step.Index));
        if (query.Recent)
            return await RecentAsync(Array.FindAll(missing, step => step.Start > now - Recent));

        var (day, status) = ($"{query.Day:uuuuMMdd}", query.Final ? "final" : "prelim");
        if (query.Kind == PriceMarket.DayAhead)
            return query.Prices(steps, await read(new(new(reports, $"da-lmp/WW_DALMP_ISO_{day}.csv")), Location));
        if (query.IsHourly && now >= query.End)
        {
            // The preliminary file has names and no numbers.
            var name = query.Final ? Location : Zones.IsoneName(query.LocationId) ?? query.Market.Location;
            return query.Prices(steps, await read(Finished($"rt-lmp/lmp_rt_{status}_{day}.csv"), name));
        }

        var blocks = new List<Series?>();
        foreach (var hour in missing.Select(step => BlockOf(step.Start)).Distinct())
        {
            if (now >= query.End || hour < BlockOf(now))
            {
                var path = $"5min-rt-{status}/lmp_5min_{day}_{hour:00}-{hour + BlockHours:00}.csv";
                blocks.Add(await read(Finished(path), Location));
            }
        }
        return query.Prices(steps, [.. blocks]);
    }

    private async Task<ImmutableArray<RevisedPrice>> RecentAsync((int Index, Instant Start)[] missing)
    {
        if (missing.Length == 0 || await read(Live("current?type=prelim"), Location) is not { } current)
            return [];
        current = InItsOwnHour(current);
        if (query.Prices(missing, current) is [_, ..] newest)
            return newest;

        // The last four hours are fifty times the size, so they are asked for only to fill a gap, and once for each.
        if (Array.FindAll(missing, step => step.Start + query.Step <= current.End) is not ([.., var last] and var gaps))
            return [];
        var file = Live("currentrollinginterval");
        var hours = await read(file with { KeptFor = Recent }, Location);
        if (!(hours?.End >= last.Start + query.Step))
            hours = await read(file with { KeptFor = Duration.FromMinutes(1) }, Location);
        return query.Prices(gaps, hours);
    }

    // A lone stamp in autumn's repeated hour is read as of the first pass. It is of the second, once that has come.
    private Series InItsOwnHour(Series current) =>
        current.Stamps is [_]
        && query.Market.TimeZone is var zone
        && zone.MapLocal(current.Start.InZone(zone).LocalDateTime).Last().ToInstant() is var second
        && second <= now + Duration.FromSeconds(current.StepSeconds)
            ? current with
            {
                Stamps = [second.ToUnixTimeSeconds()],
            }
            : current;

    private int BlockOf(Instant at) => at.InZone(query.Market.TimeZone).Hour / BlockHours * BlockHours;

    private FeedFile Finished(string path) => new(new(reports, path)) { KeptFor = Hour };

    // The files are three directories below the site's root.
    private FeedFile Live(string report) =>
        new(new(reports, $"../../../transform/csv/fiveminlmp/{report}"))
        {
            SessionPage = new(reports, "../../../isoexpress/web/reports/"),
        };
}
