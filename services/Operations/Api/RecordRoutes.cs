using System.Text.Json;
using Kilobid.Hosting;
using Kilobid.Markets;
using Kilobid.Operations.Decisions;
using Kilobid.Operations.Security;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Kilobid.Operations.Api;

/// <summary>What has happened: set-points, measurements, prices, forecasts, statements and the stream of it all.</summary>
internal static class RecordRoutes
{
    private const string EventStream = "text/event-stream";

    // A stream ends after this and its client resumes, which checks its credential again.
    private static readonly TimeSpan StreamFor = TimeSpan.FromMinutes(1);

    public static IEnumerable<Route> All =>
        [
            Route.Get(
                "/sites/{site}/set-point",
                "The set-point that holds now. With 404, the battery must idle.",
                Route.Everyone,
                "",
                async call =>
                    (await RecentAsync<DeviceSetPoint>(call, 1)).Items.FirstOrDefault(one => one.ExpiresAt > call.Now)
                    ?? throw new ApiProblem(404, "No set-point holds now, so the battery must idle.")
            ),
            Route.Get(
                "/sites/{site}/set-points",
                "The set-points of the last week, newest first.",
                Route.Everyone,
                "limit after",
                call => RecentAsync<DeviceSetPoint>(call, call.Limit)
            ),
            Route.Get(
                "/sites/{site}/telemetry",
                "The measured intervals of the last week, newest first.",
                Route.Everyone,
                "limit after",
                call => RecentAsync<IntervalMeasured>(call, call.Limit)
            ),
            Route.Get(
                "/sites/{site}/prices/{day}",
                "The prices that stand for a day, of those that came in the last week.",
                Route.Readers,
                "",
                PricesAsync
            ),
            Route.Get(
                "/sites/{site}/forecasts/{day}",
                "The forecast that a day's bid stood on.",
                Route.Readers,
                "",
                async call =>
                    (await DayAsync(call)).Forecast
                    ?? throw new ApiProblem(404, "No forecast has been made for that day.")
            ),
            Route.Get(
                "/sites/{site}/statements",
                "The last version of each day's statement, now or as of an instant.",
                Route.Readers,
                "from to asOf limit after",
                StatementsAsync
            ),
            Route.Get(
                "/sites/{site}/statements/{day}",
                "Every version of a day's statement.",
                Route.Readers,
                "limit after",
                async call => call.PageOf((await DayAsync(call)).Versions.Values, version => $"{version.Version:D9}")
            ),
            Route.Get(
                "/events",
                $"The messages of the last week, in order. With Accept: {EventStream} they keep coming; resume with after or Last-Event-ID.",
                Route.Everyone,
                "site type limit after",
                EventsAsync
            ),
            new(
                "GET",
                "/metrics",
                "This replica's metrics, for Prometheus.",
                Route.Staff,
                null,
                typeof(string),
                200,
                "",
                async call =>
                {
                    call.Http.Response.ContentType = "text/plain; version=0.0.4";
                    await ServiceMetrics.WriteAsync(call.Http.Response.Body, call.Cancel);
                    return null;
                }
            ),
        ];

    private static async Task<DayRecord> DayAsync(Call call)
    {
        await call.SiteAsync();
        return await call.Backend.LoadAsync<DayRecord>(StreamId.Of(call.Name, call.Day), call.Cancel);
    }

    private static async Task<Page<T>> RecentAsync<T>(Call call, int most)
    {
        await call.SiteAsync();
        var entries = await call.Backend.Feed.ReadAsync(
            call.Query("after") is null ? null : call.After,
            [call.Name],
            [WireNameAttribute.Of(typeof(T))],
            most + 1,
            newestFirst: true,
            call.Cancel
        );
        return new([.. entries.Take(most).Select(Open<T>)], entries.Count > most ? $"{entries[most - 1].Id}" : null);
    }

    private static T Open<T>(FeedEntry entry) => entry.Data.Deserialize<T>(ContractJson.Options)!;

    private static async Task<PricesView> PricesAsync(Call call)
    {
        var market = (await call.SiteAsync()).Site.Market;
        var day = market.Day(call.Day);
        var stream = StreamId.Of(market.PricingPoint, day.Date);
        var prices = StandingFigures.Of(
            (await call.Backend.Days.ReadAsync([stream], withSetPoints: false, call.Cancel))[stream]
        );
        ImmutableArray<StandingPrice> Standing(Figures figures, Duration step) =>
            [
                .. from i in Enumerable.Range(0, (int)((day.End - day.Start) / step))
                where figures[i] is not null
                select new StandingPrice(day.Start + (step * i), figures.Price(i)!.Value, figures[i]!.Value.Status),
            ];
        return new(
            day.Date,
            Standing(prices.DayAhead, Duration.FromHours(1)),
            Standing(prices.RealTime, market.IntervalLength)
        );
    }

    private static async Task<Page<DaySettled>> StatementsAsync(Call call)
    {
        await call.SiteAsync();
        LocalDate? Day(string name) => call.Query(name) is { } text ? Call.ToDay(name, text) : null;
        var (from, to, after) = (Day("from"), Day("to"), Day("after"));
        var asOf = call.InstantOf("asOf") ?? Instant.MaxValue;
        var streams = (await call.Backend.Store.ListAsync($"{call.Name}/", call.Cancel)).Where(id =>
            StreamId.DayOf(id) is { } day && !(day < from) && !(day > to) && !(day <= after)
        );
        var latest = new List<DaySettled>();
        foreach (var some in streams.Chunk(call.Limit + 1).TakeWhile(_ => latest.Count <= call.Limit))
        {
            latest.AddRange(
                (await call.Backend.Store.ReadAsync<DaySettled>(some, call.Cancel))
                    .Select(day => day.Where(one => one.KnownAt <= asOf).MaxBy(one => one.Version))
                    .OfType<DaySettled>()
            );
        }

        return call.PageOf(latest, statement => statement.Day.Text());
    }

    // A page's next is never null, so that a client can ask again from where it is.
    private static async Task<Page<FeedEntry>> EventsAsync(Call call)
    {
        var (after, site) = (call.After ?? 0, call.Query("site"));
        if (site is not null && !call.Caller.Reaches(site))
            throw new ApiProblem(403, "This credential is for other sites.");
        if (call.After is not null && await call.Backend.IsForgottenAsync(after, call.Cancel))
        {
            throw new ApiProblem(
                410,
                $"Events after {after} are more than {Feed.DaysKept} days old and gone. Read the other routes afresh, and start again with no after."
            );
        }

        string[] sites = site is null ? [.. call.Caller.Sites] : [site];
        string[] types =
            call.Caller.Role == Role.Device
                ? [WireNameAttribute.Of(typeof(DeviceSetPoint))]
                : call.Query("type")?.Split(',') ?? [];
        Task<List<FeedEntry>> NextAsync() =>
            call.Backend.Feed.ReadAsync(after, sites, types, call.Limit, newestFirst: false, call.Cancel);
        var entries = await NextAsync();
        if (!call.Http.Request.Headers.Accept.ToString().Contains(EventStream))
            return new([.. entries], $"{entries.LastOrDefault()?.Id ?? after}");

        var (response, stopping) = (
            call.Http.Response,
            call.Http.RequestServices.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping
        );
        response.ContentType = EventStream;
        await response.WriteAsync("retry: 200\n\n", call.Cancel);
        for (
            var clock = System.Diagnostics.Stopwatch.StartNew();
            clock.Elapsed < StreamFor && !stopping.IsCancellationRequested;
            entries = await NextAsync()
        )
        {
            foreach (var entry in entries)
            {
                await response.WriteAsync(
                    $"id: {after = entry.Id}\nevent: {entry.Type}\ndata: {JsonSerializer.Serialize(entry.Data)}\n\n",
                    call.Cancel
                );
            }

            await response.Body.FlushAsync(call.Cancel);
            await Task.Delay(entries.Count == call.Limit ? 0 : 200, call.Cancel);
        }
        return null!;
    }
}
