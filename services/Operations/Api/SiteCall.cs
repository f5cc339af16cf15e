using Kilobid.Hosting;
using Kilobid.Operations.Decisions;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>The site in a handler's path, with who asks about it and when. An unknown site is 404.</summary>
internal sealed class SiteCall(HttpContext http, Site site, SiteLink link)
{
    public Site Site => site;
    public SiteLink Link => link;
    public string Name => Site.Name;
    public Caller Caller { get; } = Caller.Of(http.User)!;
    public Instant Now { get; } = Attempt.Of(http).Now;
    public EventStore Store { get; } = http.RequestServices.GetRequiredService<EventStore>();
    public CancellationToken Cancel => http.RequestAborted;

    public Roster Roster => http.RequestServices.GetRequiredService<Roster>();

    /// <summary>Every site that there is, retired ones too.</summary>
    public IEnumerable<SiteConfigured> Fleet => Roster.Sites.Values;

    public static async ValueTask<SiteCall?> BindAsync(HttpContext http)
    {
        var (name, roster) = ($"{http.GetRouteValue("site")}", http.RequestServices.GetRequiredService<Roster>());
        await roster.RefreshAsync(http.RequestAborted);
        return roster.Sites.TryGetValue(name, out var known)
            ? new(http, known.Site, known.Link)
            : throw new ApiProblem(404, $"There is no site named '{name}'.");
    }

    public Task<LiveSite> LiveAsync() => Store.LoadAsync<LiveSite>(LiveSite.StreamOf(Name), Cancel);

    public Task<DayRecord> DayAsync(LocalDate day) => Store.LoadAsync<DayRecord>(StreamId.Of(Name, day), Cancel);

    /// <summary>A day keeps the settings that it opened with, which is at most two days ahead.</summary>
    public async Task<LocalDate> NextDayToOpenAsync()
    {
        var today = Site.Market.IntervalAt(Now).Day;
        var streams = new DateInterval(today, today.PlusDays(2)).Select(day => StreamId.Of(Name, day));
        var open = await Store.ReadAsync<MarketDayOpened>(streams, Cancel);
        return open.SelectMany(day => day, (_, opened) => opened.Day.PlusDays(1)).Append(today).Max();
    }

    public async Task<Accepted<Receipt>> SendAsync(params IReadOnlyList<IMessage> messages)
    {
        await http.RequestServices.GetRequiredService<Publisher>().SendAsync(messages, Cancel);
        Attempt.Of(http).MayHaveActed = true;
        return new Receipt(Now).Accepted();
    }

    /// <summary>Then waits a little for this service's own copy, so that a caller reads what it wrote.</summary>
    public async Task<Accepted<Receipt>> SendAsync(IMessage message, Func<Task<bool>> isShown)
    {
        var receipt = await SendAsync(message);
        for (var tries = 0; tries < 200 && !await isShown(); tries++)
            await Task.Delay(25, Cancel);
        return receipt;
    }
}
