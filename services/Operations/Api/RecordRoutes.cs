using System.Text.Json;
using Kilobid.Hosting;
using Kilobid.Markets;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

internal sealed record StandingPrice(Instant Start, UsdPerMwh PriceUsdPerMwh, Firmness Status);

internal sealed record PricesView(
    LocalDate Day,
    ImmutableArray<StandingPrice> DayAhead,
    ImmutableArray<StandingPrice> RealTime
);

/// <summary>What has happened at a site: set-points, measurements, prices, forecasts and statements.</summary>
internal static class RecordRoutes
{
    public static void Map(IEndpointRouteBuilder api)
    {
        var site = api.MapGroup("/sites/{site}");
        site.MapGet("/set-point", SetPointAsync).RequireAuthorization(Policies.Everyone);
        site.MapGet("/set-points", SetPointsAsync).RequireAuthorization(Policies.Everyone);
        site.MapGet("/telemetry", TelemetryAsync).RequireAuthorization(Policies.Everyone);
        site.MapGet("/prices/{day}", PricesAsync).RequireAuthorization(Policies.Readers);
        site.MapGet("/forecasts/{day}", ForecastAsync).RequireAuthorization(Policies.Readers);
        site.MapGet("/statements", StatementsAsync).RequireAuthorization(Policies.Readers);
        site.MapGet("/statements/{day}", VersionsAsync).RequireAuthorization(Policies.Readers);
    }

    [EndpointSummary("The set-point that holds now. With 404, the battery must idle.")]
    private static async Task<DeviceSetPoint> SetPointAsync(SiteCall call, Feed feed, FetchedSetPoints fetched)
    {
        var newest = (await SetPointsAsync(call, new() { Limit = 5 }, feed)).Items;
        if (newest.MaxBy(one => one.Order) is not { } setPoint || setPoint.HoldsUntil <= call.Now)
            throw new ApiProblem(404, "No set-point holds now, so the battery must idle.");

        // Until the next one comes, its awards hold on top of idle.
        if (setPoint.ExpiresAt <= call.Now)
            return setPoint with { SetPointKw = default, Curve = null, ExpiresAt = setPoint.HoldsUntil };
        fetched.Note(setPoint, call);
        return setPoint;
    }

    [EndpointSummary("The set-points of the last week, newest first.")]
    private static Task<Page<DeviceSetPoint>> SetPointsAsync(SiteCall call, [AsParameters] Paging paging, Feed feed) =>
        RecentAsync<DeviceSetPoint>(call, paging, feed);

    [EndpointSummary("The measured intervals of the last week, newest first.")]
    private static Task<Page<IntervalMeasured>> TelemetryAsync(SiteCall call, [AsParameters] Paging page, Feed feed) =>
        RecentAsync<IntervalMeasured>(call, page, feed);

    [EndpointSummary("The prices that stand for a day, of those that came in the last week.")]
    private static async Task<PricesView> PricesAsync(SiteCall call, IsoDay day, Days days)
    {
        var market = call.Site.Market;
        var (start, end, stream) = (market.Day(day).Start, market.Day(day).End, StreamId.Of(market.PricingPoint, day));
        var prices = StandingFigures.Of((await days.ReadAsync([stream], withSetPoints: false, call.Cancel))[stream]);
        ImmutableArray<StandingPrice> Standing(Figures figures, Duration step) =>
            [
                .. from i in Enumerable.Range(0, (int)((end - start) / step))
                where figures[i] is not null
                select new StandingPrice(start + (step * i), figures.Price(i)!.Value, figures[i]!.Value.Status),
            ];
        var dayAhead = Standing(prices.DayAhead, Duration.FromHours(1));
        return new(day, dayAhead, Standing(prices.RealTime, market.IntervalLength));
    }

    [EndpointSummary("The forecast that a day's bid stood on.")]
    private static async Task<DayAheadForecastIssued> ForecastAsync(SiteCall call, IsoDay day) =>
        (await call.DayAsync(day)).Forecast ?? throw new ApiProblem(404, "No forecast has been made for that day.");

    [EndpointSummary("The last version of each day's statement, now or as of an instant.")]
    private static async Task<Page<DaySettled>> StatementsAsync(
        SiteCall call,
        IsoDay? from,
        IsoDay? to,
        IsoInstant? asOf,
        [AsParameters] Paging paging
    )
    {
        if (!IsoDay.TryParse(paging.After, out var after) && paging.After is not null)
            throw new InputException("after must be a day, as 2025-07-01.");
        var streams = (await call.Store.ListAsync($"{call.Name}/", call.Cancel)).Where(id =>
            StreamId.DayOf(id) is { } day && !(day < from?.Value) && !(day > to?.Value) && day > after.Value
        );
        var latest = new List<DaySettled>();
        foreach (var some in streams.Chunk(paging.Size + 1).TakeWhile(_ => latest.Count <= paging.Size))
        {
            latest.AddRange(
                (await call.Store.ReadAsync<DaySettled>(some, call.Cancel))
                    .Select(day => day.Where(one => !(one.KnownAt > asOf?.Value)).MaxBy(one => one.Version))
                    .OfType<DaySettled>()
            );
        }

        return paging.Of(latest, statement => statement.Day.Text());
    }

    [EndpointSummary("Every version of a day's statement.")]
    private static async Task<Page<DaySettled>> VersionsAsync(SiteCall call, IsoDay day, [AsParameters] Paging page) =>
        page.Of((await call.DayAsync(day)).Versions.Values, version => $"{version.Version:D9}");

    private static async Task<Page<T>> RecentAsync<T>(SiteCall call, Paging paging, Feed feed)
    {
        var (type, after, most) = (WireNameAttribute.Of(typeof(T)), paging.AfterId, paging.Size);
        var entries = await feed.ReadAsync(after, [call.Name], [type], most + 1, newestFirst: true, call.Cancel);
        var items = entries.Take(most).Select(entry => entry.Data.Deserialize<T>(ContractJson.Options)!);
        return new([.. items], entries.Count > most ? $"{entries[most - 1].Id}" : null);
    }
}
