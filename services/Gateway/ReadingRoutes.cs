using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Gateway;

/// <summary>Which streams a device's readings go to, and come back from.</summary>
internal static class ReadingRoutes
{
    public static ServiceDefinition Readings(this ServiceDefinition service) =>
        service.On<ReadingsReceived>(
            m =>
                [
                    LiveSite.StreamOf(m.Site),
                    DeviceClock.StreamOf(m.Site),
                    .. m.Readings.Select(reading => ReadingHour.StreamOf(m.Site, reading.MeasuredAt)).Distinct(),
                ],
            OnReadingsAsync
        );

    public static async ValueTask<Readings> LoadAsync(
        string site,
        Market market,
        Instant from,
        Instant to,
        Journal journal
    )
    {
        var hours = new List<ReadingHour>();
        for (
            var hour = (from - market.IntervalLength).ToUnixTimeSeconds() / 3600;
            hour * 3600 <= to.ToUnixTimeSeconds();
            hour++
        )
        {
            hours.Add(
                await journal.LoadAsync<ReadingHour>(
                    ReadingHour.StreamOf(site, Instant.FromUnixTimeSeconds(hour * 3600))
                )
            );
        }

        return new(hours);
    }

    /// <summary>Of the readings of this hour and the one before.</summary>
    public static async ValueTask<ReadingsSetAside?> LastSetAsideAsync(string site, Instant now, Journal journal) =>
        (await journal.LoadAsync<ReadingHour>(ReadingHour.StreamOf(site, now))).LastSetAside
        ?? (await journal.LoadAsync<ReadingHour>(ReadingHour.StreamOf(site, now - Duration.FromHours(1)))).LastSetAside;

    private static async ValueTask OnReadingsAsync(ReadingsReceived received, Journal journal)
    {
        var (name, now, siteId) = (received.Site, received.KnownAt, LiveSite.StreamOf(received.Site));
        var operated = await journal.LoadAsync<OperatedSite>(siteId);
        var clock = received.SentAt is { } sentAt
            ? await journal.DecideAsync(DeviceClock.StreamOf(name), (DeviceClock known) => known.Decide(sentAt, now))
            : new();

        var stored = new List<IReadingEvent>();
        foreach (var hour in clock.Correct(received).GroupBy(reading => ReadingHour.StreamOf(name, reading.MeasuredAt)))
        {
            var decision = (await journal.LoadAsync<ReadingHour>(hour.Key))
                .Decide(name, hour, reading => operated.FaultOf(reading, now), now);
            await journal.DecideAsync(hour.Key, (ReadingHour _) => decision);
            stored.AddRange(decision.Events);
        }

        if (operated.Live.Configured is not { Site.Market: var market })
            return;
        if (received.SentAt is not null || operated.Live.Alerts.ContainsKey(AlertKind.DeviceClock))
        {
            await journal.DecideAsync(siteId, (OperatedSite site) =>
                site.Alert(AlertKind.DeviceClock, clock.Fault, now)
            );
        }

        if (
            stored.OfType<ReadingsSetAside>().FirstOrDefault() is { } aside
            && operated.Live.Alerts.GetValueOrDefault(AlertKind.ImplausibleReading) is not { Active: true }
        )
        {
            await journal.DecideAsync(siteId, (OperatedSite site) =>
                site.Alert(AlertKind.ImplausibleReading, SiteAlerts.Cause(aside), now)
            );
        }

        var fresh = stored.OfType<ReadingsNoted>().SelectMany(noted => noted.Readings);
        await RemeasureAsync(name, market, fresh, now, journal);
    }

    // A reading holds into the interval after its own.
    private static async ValueTask RemeasureAsync(
        string name,
        Market market,
        IEnumerable<DeviceReading> fresh,
        Instant now,
        Journal journal
    )
    {
        var length = market.IntervalLength;
        var instants = fresh.SelectMany(reading => (Instant[])[reading.MeasuredAt, reading.MeasuredAt + length]);
        foreach (var interval in instants.Select(market.IntervalAt).Distinct())
        {
            var id = StreamId.Of(name, interval.Day);
            if (
                await journal.LoadAsync<SiteDay>(id) is { Link: not null, Site: { } site } day
                && interval.Index < day.Device.Running
            )
            {
                var readings = await LoadAsync(name, market, interval.Start, interval.Start + length, journal);
                await journal.DecideAsync(id, (SiteDay _) => day.Device.Remeasure(site, interval, readings, now));
            }
        }
    }
}
