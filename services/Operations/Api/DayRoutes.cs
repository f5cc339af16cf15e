using Kilobid.Operations.Decisions;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <param name="Site">The settings that the day opened with, or else today's.</param>
/// <param name="CostUsd">By interval, in both markets.</param>
/// <param name="LastSetPoint">Dispatch's, with its plan, whether or not it was published; null after a week.</param>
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
    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapGet("/sites/{site}/days/{day}", DayAsync).RequireAuthorization(Policies.Readers);
        api.MapGet("/sites/{site}/results", ResultsAsync).RequireAuthorization(Policies.Readers);
    }

    [EndpointSummary("A day by interval: prices, readings, set-points and costs, with its forecast and bid.")]
    private static async Task<DayView> DayAsync(SiteCall call, IsoDay day, Days days)
    {
        var record = await call.DayAsync(day);
        var site = record.Site ?? call.Site;
        var (series, last) = await days.SeriesAsync(site, day, call.Cancel);
        var (marketDay, bid) = (site.Market.Day(day), await BidRoutes.ViewAsync(call, day, record));
        var costs = series.CostsUsd(site.Market, marketDay, record.Bid);
        return new(day, marketDay.Start, site, series, costs, record.Forecast?.Hours, bid, last);
    }

    [EndpointSummary("Each day's last statement, with what the battery saved. At most 1,000 days from from.")]
    private static async Task<Page<DayResult>> ResultsAsync(SiteCall call, IsoDay? from, IsoDay? to)
    {
        var last = to?.Value ?? call.Site.Market.IntervalAt(call.Now).Day;
        var first = from?.Value ?? last.PlusYears(-1);
        if (first > last || first.PlusDays(Paging.LargestPage) <= last)
            throw new InputException($"from must be no later than to, and within {Paging.LargestPage:N0} days of it.");
        var (days, name, cancel) = (new DateInterval(first, last), call.Name, call.Cancel);
        var statements = await call.Store.ReadAsync<DaySettled>(days.Select(day => StreamId.Of(name, day)), cancel);
        var values = await call.Store.ReadAsync<DayValued>(days.Select(day => KeptDay.StreamOf(name, day)), cancel);
        var results =
            from versions in statements
            let statement = versions.MaxBy(one => one.Version)!
            let value = values[KeptDay.StreamOf(name, statement.Day)].MaxBy(one => one.Version)
            orderby statement.Day
            select new DayResult(statement, value?.Battery);
        return new([.. results], null);
    }
}
