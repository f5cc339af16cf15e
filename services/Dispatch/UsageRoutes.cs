using Kilobid.Dispatch.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Dispatch;

/// <summary>Takes a site's peaks and cycles from one day to the next.</summary>
internal static class UsageRoutes
{
    // After a longer silence, Settlement's statements bring the peaks of the last day.
    private const int LongestGapDays = 7;

    /// <summary>Closes the last day that ran, and gives a day what came before it.</summary>
    public static async ValueTask<DispatchDay> CarryAsync(DispatchDay day, TelemetryReported telemetry, Journal journal)
    {
        var (site, date, id) = (day.Site!, day.Day.Date, UsageHistory.StreamOf(telemetry.Site));
        var history = await journal.LoadAsync<UsageHistory>(id);
        for (
            var back = 1;
            back <= LongestGapDays && day.Meter.Carried is null && !history.HasClosed(date.PlusDays(-back));
            back++
        )
        {
            var earlierId = StreamId.Of(site.Name, date.PlusDays(-back));
            var earlier = await journal.LoadAsync<DispatchDay>(earlierId);
            if (earlier is not { HasBegun: true, Site.CarriesUsage: true })
                continue;
            var last = back == 1 && telemetry.Interval.Index == 0 ? telemetry.Metered : null;
            var used = earlier.Meter.Used(last, journal.VersionOf(earlierId));
            history = await journal.DecideAsync(id, (UsageHistory usage) => usage.Decide(used));
        }

        return day.Meter.Carried is not null && history.Count == day.Meter.Carried.UsageEvents
            ? day
            : await journal.DecideAsync(
                StreamId.Of(telemetry),
                (DispatchDay state) => state.Decide(history.Before(site, date))
            );
    }

    public static async ValueTask OnSettledAsync(DaySettled settled, Journal journal)
    {
        if (
            settled.Tariff is not null
            && (await journal.LoadAsync<DispatchDay>(StreamId.Of(settled))).Site
                is { CarriesUsage: true, Tariff: { } tariff }
        )
        {
            await journal.DecideAsync(
                UsageHistory.StreamOf(settled.Site),
                (UsageHistory usage) => usage.Decide(settled, tariff)
            );
        }
    }
}
