using System.Diagnostics;
using System.Net.ServerSentEvents;
using System.Text.Json;
using Kilobid.Hosting;
using Kilobid.Operations.Security;
using Microsoft.Extensions.Hosting;

namespace Kilobid.Operations.Api;

/// <summary>The feed of messages, in pages or as server-sent events.</summary>
internal static class EventRoutes
{
    // A stream ends after this and its client resumes, which checks its credential again.
    private static readonly TimeSpan StreamFor = TimeSpan.FromMinutes(1);

    public static void Map(IEndpointRouteBuilder api) =>
        api.MapGet("/events", ListAsync).RequireAuthorization(Policies.Everyone).Produces<Page<FeedEntry>>();

    [EndpointSummary(
        "The messages of the last week, in order. With Accept: text/event-stream they keep coming; "
            + "resume with after or Last-Event-ID."
    )]
    private static async Task<IResult> ListAsync(
        string? site,
        string? type,
        [AsParameters] Paging paging,
        Caller caller,
        Feed feed,
        FeedCursors cursors,
        IHostApplicationLifetime lifetime,
        HttpContext http
    )
    {
        var (headers, cancel) = (http.Request.Headers, http.RequestAborted);
        var after = (paging with { After = paging.After ?? headers["Last-Event-ID"].FirstOrDefault() }).AfterId;
        if (site is not null && !caller.Reaches(site))
            throw new ApiProblem(403, Policies.OtherSites);
        if (after is not null && after < await cursors.GetAsync(FeedCursors.Forgotten, cancel))
        {
            throw new ApiProblem(
                410,
                $"Events after {after} are more than {Feed.DaysKept} days old and gone. "
                    + "Read the other routes afresh, and start again with no after."
            );
        }

        string[] sites = site is null ? [.. caller.Sites] : [site];
        string[] types =
            caller.Role == Role.Device ? [WireNameAttribute.Of(typeof(DeviceSetPoint))] : type?.Split(',') ?? [];
        Task<List<FeedEntry>> NextAsync() =>
            feed.ReadAsync(after ?? 0, sites, types, paging.Size, newestFirst: false, cancel);
        var entries = await NextAsync();

        // A page's next is never null, so that a client can ask again from where it is.
        return $"{headers.Accept}".Contains("text/event-stream")
            ? TypedResults.ServerSentEvents(StreamAsync())
            : TypedResults.Ok(new Page<FeedEntry>([.. entries], $"{entries.LastOrDefault()?.Id ?? after ?? 0}"));

        async IAsyncEnumerable<SseItem<JsonElement>> StreamAsync()
        {
            // This also sends the headers, while there may be no event yet.
            await http.Response.WriteAsync("retry: 200\n\n", cancel);
            var clock = Stopwatch.StartNew();
            while (clock.Elapsed < StreamFor && !lifetime.ApplicationStopping.IsCancellationRequested)
            {
                foreach (var entry in entries)
                    yield return new(entry.Data, entry.Type) { EventId = $"{after = entry.Id}" };
                await Task.Delay(entries.Count == paging.Size ? 0 : 200, cancel);
                entries = await NextAsync();
            }
        }
    }
}
