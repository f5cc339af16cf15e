using Kilobid.Operations.Decisions;

namespace Kilobid.Operations.Api;

/// <param name="Site">The settings that the day opened with, or else today's.</param>
/// <param name="CostUsd">By interval, in both markets.</param>
/// <param name="LastSetPoint">With the plan behind it; null after a week.</param>
internal sealed record DayView(
    LocalDate Day,
    Instant Start,
    Site Site,
    DaySeries Series,
    ImmutableArray<Usd?> CostUsd,
    ImmutableArray<HourForecast>? Forecast,
    BidView Bid,
    SetPointIssued? LastSetPoint
);

/// <param name="Battery">Null without a battery, or while a price or a reading is missing.</param>
internal sealed record DayResult(DaySettled Statement, BatteryResult? Battery);

/// <summary>Whole days at a glance.</summary>
internal static class DayRoutes
{
    public static IEnumerable<Route> All =>
        [
            Route.Get(
                "/sites/{site}/days/{day}",
                "A day by interval: prices, readings, set-points and costs, with its forecast and bid.",
                Route.Readers,
                "",
                DayAsync
            ),
            Route.Get(
                "/sites/{site}/results",
                "Each day's last statement, with what the battery saved. At most 1,000 days from from.",
                Route.Readers,
                "from to",
                ResultsAsync
            ),
        ];

    private static async Task<DayView> DayAsync(Call call)
    {
        var configured = await call.SiteAsync();
        var record = await call.Backend.LoadAsync<DayRecord>(StreamId.Of(call.Name, call.Day), call.Cancel);
        var site = record.Site ?? configured.Site;
        var (day, (series, last)) = (
            site.Market.Day(call.Day),
            await call.Backend.Days.SeriesAsync(site, call.Day, call.Cancel)
        );
        return new(
            day.Date,
            day.Start,
            site,
            series,
            series.CostsUsd(site.Market, day, record.Bid),
            record.Forecast?.Hours,
            BidRoutes.View(site.Market, day.Date, record.Bid),
            last
        );
    }

    private static async Task<Page<DayResult>> ResultsAsync(Call call)
    {
        var today = (await call.SiteAsync()).Site.Market.IntervalAt(call.Now).Day;
        var to = call.Query("to") is { } last ? Call.ToDay("to", last) : today;
        var from = call.Query("from") is { } first ? Call.ToDay("from", first) : to.PlusYears(-1);
        if (from > to || from.PlusDays(Call.LargestPage) <= to)
            throw new InputException($"from must be no later than to, and within {Call.LargestPage:N0} days of it.");
        var days = new DateInterval(from, to);
        var statements = await call.Backend.Store.ReadAsync<DaySettled>(
            days.Select(day => StreamId.Of(call.Name, day)),
            call.Cancel
        );
        var values = await call.Backend.Store.ReadAsync<DayValued>(
            days.Select(day => KeptDay.StreamOf(call.Name, day)),
            call.Cancel
        );
        return new(
            [
                .. statements
                    .Select(versions => versions.MaxBy(one => one.Version)!)
                    .OrderBy(one => one.Day)
                    .Select(one => new DayResult(
                        one,
                        values[KeptDay.StreamOf(call.Name, one.Day)].MaxBy(value => value.Version)?.Battery
                    )),
            ],
            null
        );
    }
}
