using System.Collections.Concurrent;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>A set-point that its device fetches is published, even while the MQTT broker is down.</summary>
internal sealed class FetchedSetPoints(Publisher publisher)
{
    private readonly ConcurrentDictionary<string, (Instant, Kilowatts)> _said = new();

    /// <summary>The device does not wait for the bus.</summary>
    public void Note(DeviceSetPoint setPoint, SiteCall call)
    {
        var which = (setPoint.StartsAt, setPoint.SetPointKw);
        if (call.Caller.Role is not (Role.Device or Role.Gateway) || _said.GetValueOrDefault(call.Name) == which)
            return;
        _said[call.Name] = which;
        _ = SayAsync(setPoint.Published(call.Site.Market, call.Now));
    }

    private async Task SayAsync(SetPointPublished published)
    {
        var sent = publisher.SendAsync([published], CancellationToken.None);
        await sent.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!sent.IsCompletedSuccessfully)
            _said.TryRemove(published.Site, out _);
    }
}
