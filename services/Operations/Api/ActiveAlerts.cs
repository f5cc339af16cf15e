using Kilobid.Hosting;
using Kilobid.Operations.Alerts;

namespace Kilobid.Operations.Api;

/// <summary>The alerts on record, read again only when one has changed or is acknowledged.</summary>
internal sealed class ActiveAlerts(EventStore store)
{
    private const string Key = "stream_id, kind";

    private Tuple<long, AlertChanged[]> _read = new(0, []);

    /// <summary>Those that are raised now.</summary>
    public async Task<AlertChanged[]> ListAsync(CancellationToken cancel) =>
        Array.FindAll(await LatestAsync(cancel), alert => alert.Active);

    /// <summary>The last word on each, raised or cleared.</summary>
    public async Task<AlertChanged[]> LatestAsync(CancellationToken cancel)
    {
        var (alerts, acknowledgements) = (AlertHistory.Model, AlertHistory.Acknowledgements);
        var (read, count) = (
            _read,
            await alerts.CountAsync(store, cancel) + await acknowledgements.CountAsync(store, cancel)
        );
        if (count == read.Item1)
            return read.Item2;

        var seen = (await acknowledgements.LatestAsync<AlertAcknowledged>(store, Key, cancel))
            .ToLookup(one => (one.Site, one.Kind, one.RaisedAt));
        var latest = (await alerts.LatestAsync<AlertChanged>(store, Key, cancel))
            .Select(one => one with { Acknowledged = seen[(one.Site, one.Kind, one.KnownAt)].FirstOrDefault() });
        return (_read = new(count, [.. latest])).Item2;
    }
}
