using System.Threading.Channels;
using Kilobid.Hosting;

namespace Kilobid.Gateway.Adapters;

/// <summary>Says on the bus which set-points have left for their devices, as many at once as have gathered.</summary>
internal sealed class Confirmations(LiveClock clock, Roster roster)
{
    private readonly Channel<SetPointPublished> _unsaid = Channel.CreateUnbounded<SetPointPublished>();

    public void Add(DeviceSetPoint setPoint)
    {
        var now = clock.Now;
        if (now < setPoint.ExpiresAt && roster.Sites.GetValueOrDefault(setPoint.Site)?.Site.Market is { } market)
            _unsaid.Writer.TryWrite(setPoint.Published(market, now));
    }

    public async Task RunAsync(BusClient client, CancellationToken cancel)
    {
        while (await _unsaid.Reader.WaitToReadAsync(cancel))
        {
            var some = new List<IMessage>();
            while (_unsaid.Reader.TryRead(out var one))
                some.Add(one);
            await client.StoreAsync(some, cancel);
        }
    }
}
