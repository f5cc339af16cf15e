using Kilobid.Hosting;

namespace Kilobid.Operations.Api;

/// <summary>The alerts that are raised now, read again only when one has changed.</summary>
internal sealed class ActiveAlerts(EventStore store)
{
    private Tuple<long, AlertChanged[]> _read = new(0, []);

    public async Task<AlertChanged[]> ListAsync(CancellationToken cancel)
    {
        if (await AlertHistory.Model.CountAsync(store, cancel) is var count && count != _read.Item1)
        {
            var latest = await AlertHistory.Model.LatestAsync<AlertChanged>(store, "stream_id, kind", cancel);
            _read = new(count, [.. latest.Where(alert => alert.Active)]);
        }

        return _read.Item2;
    }
}
