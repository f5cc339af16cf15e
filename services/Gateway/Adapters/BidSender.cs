using System.Collections.Concurrent;
using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Gateway.Adapters;

/// <summary>Sends each submission that the Gateway asks for, one try at a time and never after the gate.</summary>
internal sealed class BidSender : IDisposable
{
    private const int MostDetailChars = 500;

    private readonly AdapterContext _context;
    private readonly HttpClient _http;
    private readonly Dictionary<BidAdapter, IBidAdapter> _adapters;
    private readonly ConcurrentDictionary<(string, LocalDate, int), Instant> _inHand = new();

    public BidSender(AdapterContext context)
    {
        var settings = (_context = context).Settings;
        _http = settings.CreateClient(mostBytes: 1 << 20, settings.Certificate("Emarket:Certificate"));
        _adapters = BidAdapters
            .All.Where(kind => settings[kind.Value.UrlKey] is not null)
            .ToDictionary(kind => kind.Key, kind => kind.Value.Create(settings, _http));
    }

    public void Send(SendBid ask, BusClient client, CancellationToken cancel)
    {
        var (now, gate) = (_context.Clock.Now, ask.Market.GateCloses(ask.Submission.Day));
        foreach (var over in _inHand.Where(one => one.Value <= now))
            _inHand.TryRemove(over);
        if (now < gate && _inHand.TryAdd((ask.Submission.Site, ask.Submission.Day, ask.Submission.Number), gate))
            _ = Task.Run(() => TryAsync(ask, client, cancel), CancellationToken.None);
    }

    /// <summary>Takes an adapter off the list of dependencies when no site uses it, and all when this ends.</summary>
    public async Task WatchAsync(Roster roster, CancellationToken cancel)
    {
        try
        {
            for (; ; await Task.Delay(1000, cancel))
                KeepOnly(roster.Sites.Values.Where(site => !site.Retired).Select(site => site.Link.Bids));
        }
        finally
        {
            KeepOnly([]);
        }

        void KeepOnly(IEnumerable<BidAdapter> used)
        {
            foreach (var adapter in BidAdapters.All.Keys.Except(used))
                _context.Dependencies.Forget(BidAdapters.All[adapter].Name);
        }
    }

    public void Dispose() => _http.Dispose();

    // One that is answered stays in hand until the gate, so that word of it which is on its way is not overtaken.
    private async Task TryAsync(SendBid ask, BusClient client, CancellationToken cancel)
    {
        var (site, day, number, _, _, _, _) = ask.Submission;
        try
        {
            var (accepted, detail) = await AnswerAsync(ask, cancel);
            var printable = Printable.Of(detail, MostDetailChars);
            await client.StoreAsync(
                [new OfferAnswered(site, day, number, accepted, printable, _context.Clock.Now)],
                cancel
            );
        }
        catch (Exception e)
        {
            if (!cancel.IsCancellationRequested)
                _context.Log.SubmissionFailed(site, e.Message);
            _inHand.TryRemove((site, day, number), out _);
        }
    }

    // A market that rejects a bid works.
    private async Task<(bool Accepted, string Detail)> AnswerAsync(SendBid ask, CancellationToken cancel)
    {
        var kind = BidAdapters.All[ask.Submission.Adapter];
        if (!_adapters.TryGetValue(ask.Submission.Adapter, out var market))
        {
            var fault = $"Nothing was sent, because {AdapterSettings.Variable(kind.UrlKey)} is not set.";
            _context.Dependencies.Report(kind.Name, fault);
            return (false, fault);
        }

        try
        {
            var answer = await market.SendAsync(ask, cancel);
            _context.Dependencies.Report(kind.Name, null);
            return answer;
        }
        catch (Exception e) when (!cancel.IsCancellationRequested)
        {
            _context.Dependencies.Report(kind.Name, e.Message);
            throw;
        }
    }
}
