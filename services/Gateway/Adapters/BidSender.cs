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

    public void Dispose() => _http.Dispose();

    // One that is answered stays in hand until the gate, so that word of it which is on its way is not overtaken.
    private async Task TryAsync(SendBid ask, BusClient client, CancellationToken cancel)
    {
        var (site, day, number, _, adapter, _, _) = ask.Submission;
        try
        {
            var (accepted, detail) = _adapters.GetValueOrDefault(adapter) is { } market
                ? await market.SendAsync(ask, cancel)
                : (false, $"Nothing was sent, because {AdapterSettings.Variable(BidAdapters.All[adapter].UrlKey)} is not set.");
            var printable = string.Concat(
                detail.EnumerateRunes().Where(letter => !System.Text.Rune.IsControl(letter)).Take(MostDetailChars)
            );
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
}
