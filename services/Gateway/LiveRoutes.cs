using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Gateway;

/// <summary>Which streams each message about a live site loads.</summary>
internal static class LiveRoutes
{
    public static ServiceDefinition Live(this ServiceDefinition service) =>
        service
            .On<SiteConfigured, OperatedSite>(m => LiveSite.StreamOf(m.Site.Name), (site, m) => site.Live.Decide(m))
            .On<OperatorActed, OperatedSite>(m => LiveSite.StreamOf(m.Site), (site, m) => site.Live.Decide(m))
            .On<HistoryUploaded>(m => [LiveSite.StreamOf(m.Site), StreamId.Of(m.Site, m.Day)], OnHistoryAsync)
            .On<ReadingsReceived>(
                m =>
                    [
                        LiveSite.StreamOf(m.Site),
                        .. m.Readings.Select(reading => ReadingHour.StreamOf(m.Site, reading.MeasuredAt)).Distinct(),
                    ],
                OnReadingsAsync
            )
            .On<Tick>(
                m =>
                    [
                        LiveSite.StreamOf(m.Site),
                        ReadingHour.StreamOf(m.Site, m.Now),
                        ReadingHour.StreamOf(m.Site, m.Now - Duration.FromHours(1)),
                    ],
                OnTickAsync
            )
            .On<PricesReported, PriceFeed>(
                m => StreamId.Of(m.Calendar.PricingPoint, m.Day),
                (feed, m) => feed.Decide(m)
            )
            .On<PriceHistoryUploaded, PriceFeed>(
                m => StreamId.Of(m.PricingPoint, m.Day),
                (feed, m) =>
                    feed.Decide(
                        new PriceHistoryLoaded(
                            m.PricingPoint,
                            m.Day,
                            m.DayAheadUsdPerMwh,
                            m.RealTimeUsdPerMwh,
                            m.KnownAt
                        )
                    )
            )
            .On<PriceTick>(_ => [], OnPriceTickAsync)
            .On<BidAmended, SiteDay>(m => StreamId.Of(m.Site, m.Day), (day, m) => day.Desk.Note(m))
            .On<BidApproved, SiteDay>(m => StreamId.Of(m.Site, m.Day), (day, m) => day.Desk.Note(m))
            .On<OfferAnswered, SiteDay>(m => StreamId.Of(m.Site, m.Day), (day, m) => day.Desk.Note(m))
            .On<AwardReported, SiteDay>(
                m => StreamId.Of(m.Site, m.Day),
                (day, m) => day.OnceOpen(_ => day.Desk.Decide(m, day.Day))
            );

    private static async ValueTask OnHistoryAsync(HistoryUploaded history, Journal journal)
    {
        var (siteId, id) = (LiveSite.StreamOf(history.Site), StreamId.Of(history.Site, history.Day));
        var site = await journal.LoadAsync<OperatedSite>(siteId);
        journal.Apply<OperatedSite>(
            siteId,
            site.Live.Configured is null ? Decision.Wait("its site to be added") : site.NoteHistory(history.Day)
        );
        if (site.Live.Configured is { } configured)
        {
            journal.Apply<SiteDay>(
                id,
                (await journal.LoadAsync<SiteDay>(id)).Decide(
                    new SiteHistoryLoaded(configured.Site, history.Day, history.Intervals, history.KnownAt)
                )
            );
        }
    }

    private static async ValueTask OnReadingsAsync(ReadingsReceived received, Journal journal)
    {
        var (name, fresh) = (received.Site, new List<DeviceReading>());
        foreach (var hour in received.Readings.GroupBy(reading => ReadingHour.StreamOf(name, reading.MeasuredAt)))
        {
            var decision = (await journal.LoadAsync<ReadingHour>(hour.Key)).Decide(hour);
            journal.Apply<ReadingHour>(hour.Key, decision);
            fresh.AddRange(decision.Events.OfType<ReadingsNoted>().SelectMany(noted => noted.Readings));
        }
        if (
            (await journal.LoadAsync<OperatedSite>(LiveSite.StreamOf(name))).Live.Configured?.Site.Market
            is not { } market
        )
        {
            return;
        }

        // A reading holds into the interval after its own.
        foreach (
            var interval in fresh
                .SelectMany(reading =>
                    (MarketInterval[])
                        [
                            market.IntervalAt(reading.MeasuredAt),
                            market.IntervalAt(reading.MeasuredAt + market.IntervalLength),
                        ]
                )
                .Distinct()
        )
        {
            var id = StreamId.Of(name, interval.Day);
            if (
                await journal.LoadAsync<SiteDay>(id) is { Link: not null, Site: { } site, Device: var device }
                && interval.Index < device.Running
            )
            {
                journal.Apply<SiteDay>(
                    id,
                    device.Remeasure(
                        site,
                        interval,
                        await ReadingsAsync(
                            name,
                            market,
                            interval.Start,
                            interval.Start + market.IntervalLength,
                            journal
                        ),
                        received.KnownAt
                    )
                );
            }
        }
    }

    private static async ValueTask OnTickAsync(Tick tick, Journal journal)
    {
        var (name, now, siteId) = (tick.Site, tick.Now, LiveSite.StreamOf(tick.Site));
        var site = await journal.LoadAsync<OperatedSite>(siteId);
        if (site.Live.Configured?.Site.Market is not { } market)
            return;
        var (running, controls) = (market.IntervalAt(now), site.Controls);
        var (days, feeds) = (new List<SiteDay>(), new List<PriceFeed>());
        var readings = await ReadingsAsync(name, market, running.Start - market.IntervalLength, now, journal);
        foreach (var date in site.DaysDue(running.Day))
        {
            var id = StreamId.Of(name, date);
            var day = journal.Apply<SiteDay>(id, site.Open(await journal.LoadAsync<SiteDay>(id), date, now));
            feeds.Add(await journal.LoadAsync<PriceFeed>(StreamId.Of(market.PricingPoint, date)));
            if (day is { Link: { } link, Site: { } settings, Device: var device })
            {
                // After an outage there are earlier intervals to close.
                var from = day.Day.Interval(Math.Max(0, device.Running)).Start;
                var since =
                    from < running.Start - market.IntervalLength && device.Running < day.Day.Intervals
                        ? await ReadingsAsync(name, market, from, Instant.Min(now, day.Day.End), journal)
                        : readings;
                day = journal.Apply<SiteDay>(id, day.Desk.Decide(tick, settings, date, link, controls));
                day = journal.Apply<SiteDay>(
                    id,
                    device.Clear(settings, day.Day, feeds[^1].RealTimePrice(device.Running), now)
                );
                var hasPrice =
                    date != running.Day
                    || PricesSeen(settings, running).All(one => feeds[one.Day < date ? ^2 : ^1].HasRealTime(one.Index));
                day = journal.Apply<SiteDay>(
                    id,
                    day.Device.Decide(tick, settings, day.Day, since, controls.At(running.Start), hasPrice)
                );
            }
            days.Add(day);
        }
        site = journal.Apply<OperatedSite>(
            siteId,
            site.Live.Configured.Retired ? Decision.Nothing : site.NoteHistory(running.Day.PlusDays(1))
        );
        journal.Apply<OperatedSite>(
            siteId,
            site.Reach(running.Day) + site.Watch(now, [.. days[^3..]], [.. feeds[^3..]], readings)
        );
    }

    // A curve starts from the price before; without a price model, current timing takes the interval's own.
    private static MarketInterval[] PricesSeen(Site site, MarketInterval running)
    {
        var before = site.Market.IntervalAt(running.Start - site.Market.IntervalLength);
        return site.Method.PriceTiming == PriceTiming.Lagged ? [before]
            : PriceModel.Serves(site) ? [before, running]
            : [running];
    }

    // Plans need tomorrow's prices from the moment that results are due; told that there are none, they use a forecast.
    private static async ValueTask OnPriceTickAsync(PriceTick tick, Journal journal)
    {
        var (point, tomorrow) = (tick.Market.PricingPoint, tick.Market.IntervalAt(tick.Now).Day.PlusDays(1));
        foreach (
            var date in ((LocalDate[])[tomorrow.PlusDays(-1), tomorrow]).Where(date =>
                tick.Now >= tick.Market.ResultsDue(date)
            )
        )
        {
            var id = StreamId.Of(point, date);
            journal.Apply<PriceFeed>(
                id,
                (await journal.LoadAsync<PriceFeed>(id)).Decide(new DayAheadPricesMissed(point, date, tick.Now))
            );
        }
    }

    private static async ValueTask<Readings> ReadingsAsync(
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
}
