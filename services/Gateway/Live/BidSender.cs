using System.Collections.Concurrent;
using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Gateway.Live;

/// <summary>Takes an offer to a market. Sending the same offer again must not make a second bid.</summary>
internal interface IBidAdapter
{
    /// <returns>Whether it was accepted, with the market's reference or its reason.</returns>
    /// <exception cref="HttpRequestException">There is no answer either way.</exception>
    Task<(bool Accepted, string Detail)> SendAsync(SendOffer offer, CancellationToken cancel);
}

/// <summary>Sends each offer that the Gateway asks for, one try at a time and never after the gate.</summary>
internal sealed class BidSender : IDisposable
{
    private const int MostDetailChars = 500;

    private readonly AdapterContext _context;
    private readonly HttpClient _http;
    private readonly Dictionary<BidAdapter, IBidAdapter?> _adapters;
    private readonly ConcurrentDictionary<(string, LocalDate, int), Instant> _inHand = new();

    public BidSender(AdapterContext context)
    {
        var settings = (_context = context).Settings;
        _http = settings.CreateClient(mostBytes: 1 << 20, settings.Certificate("Emarket:Certificate"));
        _adapters = new()
        {
            [BidAdapter.Http] = settings.Address("Bids:Url") is { } agent
                ? new HttpBids(_http, agent, settings.Required("Bids:Secret"))
                : null,
            [BidAdapter.IsoneEmarket] = settings.Address("Emarket:Url", asDirectory: false) is { } market
                ? new EmarketBids(_http, market, settings["Emarket:SubAccount"])
                : null,
        };
    }

    public void Send(SendOffer ask, BusClient client, CancellationToken cancel)
    {
        var (now, gate) = (_context.Clock.Now, ask.Market.GateCloses(ask.Offer.Day));
        foreach (var over in _inHand.Where(one => one.Value <= now))
            _inHand.TryRemove(over);
        if (now < gate && _inHand.TryAdd((ask.Offer.Site, ask.Offer.Day, ask.Offer.Number), gate))
            _ = Task.Run(() => TryAsync(ask, client, cancel), CancellationToken.None);
    }

    public void Dispose() => _http.Dispose();

    // An offer that is answered stays in hand until the gate, so that word of it which is on its way is not overtaken.
    private async Task TryAsync(SendOffer ask, BusClient client, CancellationToken cancel)
    {
        var (site, day, number, _, adapter, _, _) = ask.Offer;
        try
        {
            var (accepted, detail) = _adapters.GetValueOrDefault(adapter) is { } market
                ? await market.SendAsync(ask, cancel)
                : (
                    false,
                    $"Nothing was sent, because {AdapterSettings.Variable(adapter == BidAdapter.Http ? "Bids:Url" : "Emarket:Url")} is not set."
                );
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
                _context.Log.OfferFailed(site, e.Message);
            _inHand.TryRemove((site, day, number), out _);
        }
    }
}
