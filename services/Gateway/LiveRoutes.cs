using Kilobid.Gateway.Adapters;
using Kilobid.Gateway.Decisions;
using Kilobid.Hosting;

namespace Kilobid.Gateway;

/// <summary>Which streams each message about a live site loads.</summary>
internal static class LiveRoutes
{
    public static ServiceDefinition Live(this ServiceDefinition service) =>
        service
            .On(m => LiveSite.StreamOf(m.Site.Name), (OperatedSite site, SiteConfigured m) => site.Live.Decide(m))
            .On(m => LiveSite.StreamOf(m.Site), (OperatedSite site, OperatorActed m) => site.Live.Decide(m))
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
            .On(
                m => StreamId.Of(m.Calendar.PricingPoint, m.Day),
                (PriceFeed feed, PricesReported m) => feed.Decide(m)
            )
            .On(
                m => StreamId.Of(m.PricingPoint, m.Day),
                (PriceFeed feed, PriceHistoryUploaded m) =>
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
            .On(m => StreamId.Of(m.Site, m.Day), (SiteDay day, BidAmended m) => day.Bid.Note(m))
            .On(m => StreamId.Of(m.Site, m.Day), (SiteDay day, BidApproved m) => day.Bid.Note(m))
            .On(m => StreamId.Of(m.Site, m.Day), (SiteDay day, OfferAnswered m) => day.Bid.Note(m))
            .On(
                m => StreamId.Of(m.Site, m.Day),
                (SiteDay day, AwardReported m) => day.OnceOpen(_ => day.Bid.Decide(m, day.Day))
            );

    private static async ValueTask OnHistoryAsync(HistoryUploaded history, Journal journal)
    {
        var siteId = LiveSite.StreamOf(history.Site);
        if ((await journal.LoadAsync<OperatedSite>(siteId)).Live.Configured is not { } configured)
        {
            journal.Wait("its site to be added");
            return;
        }

        var loaded = new SiteHistoryLoaded(configured.Site, history.Day, history.Intervals, history.KnownAt);
        await journal.DecideAsync(siteId, (OperatedSite site) => site.NoteHistory(history.Day));
        await journal.DecideAsync(StreamId.Of(history.Site, history.Day), (SiteDay day) => day.Decide(loaded));
    }

    private static async ValueTask OnReadingsAsync(ReadingsReceived received, Journal journal)
    {
        var (name, fresh) = (received.Site, new List<DeviceReading>());
        foreach (var hour in received.Readings.GroupBy(reading => ReadingHour.StreamOf(name, reading.MeasuredAt)))
        {
            var decision = (await journal.LoadAsync<ReadingHour>(hour.Key)).Decide(hour);
            await journal.DecideAsync(hour.Key, (ReadingHour _) => decision);
            fresh.AddRange(decision.Events.SelectMany(noted => noted.Readings));
        }
        if (
            (await journal.LoadAsync<OperatedSite>(LiveSite.StreamOf(name))).Live.Configured?.Site.Market
            is not { } market
        )
        {
            return;
        }

        // A reading holds into the interval after its own.
        var length = market.IntervalLength;
        var instants = fresh.SelectMany(reading => (Instant[])[reading.MeasuredAt, reading.MeasuredAt + length]);
        foreach (var interval in instants.Select(market.IntervalAt).Distinct())
        {
            var id = StreamId.Of(name, interval.Day);
            if (await journal.LoadAsync<SiteDay>(id) is { Link: not null, Site: { } site } day && interval.Index < day.Device.Running)
            {
                var readings = await ReadingsAsync(name, market, interval.Start, interval.Start + length, journal);
                await journal.DecideAsync(id, (SiteDay _) => day.Device.Remeasure(site, interval, readings, received.KnownAt));
            }
        }
    }

    private static async ValueTask OnTickAsync(Tick tick, Journal journal)
    {
        var (name, now, siteId) = (tick.Site, tick.Now, LiveSite.StreamOf(tick.Site));
        var operated = await journal.LoadAsync<OperatedSite>(siteId);
        if (operated.Live.Configured is not { Site.Market: var market, Retired: var isRetired })
            return;

        var (running, controls) = (market.IntervalAt(now), operated.Controls);
        var (days, feeds) = (new List<SiteDay>(), new List<PriceFeed>());
        var readings = await ReadingsAsync(name, market, running.Start - market.IntervalLength, now, journal);
        foreach (var date in operated.DaysDue(running.Day))
        {
            var id = StreamId.Of(name, date);
            days.Add(await journal.DecideAsync(id, (SiteDay day) => operated.Open(day, date, now)));
            feeds.Add(await journal.LoadAsync<PriceFeed>(StreamId.Of(market.PricingPoint, date)));
            if (days[^1] is not { Link: not null, Site: { } site, Day: var marketDay, Device.Running: var begun })
                continue;

            // After an outage there are earlier intervals to close.
            var from = marketDay.Interval(Math.Max(0, begun)).Start;
            var since =
                from < running.Start - market.IntervalLength && begun < marketDay.Intervals
                    ? await ReadingsAsync(name, market, from, Instant.Min(now, marketDay.End), journal)
                    : readings;
            var hasPrice =
                date != running.Day
                || PricesSeen(site, running).All(one => feeds[one.Day < date ? ^2 : ^1].HasRealTime(one.Index));
            var deviceTick = new DeviceTick(now, since, controls.At(running.Start), hasPrice);
            await journal.DecideAsync(id, (SiteDay day) => day.TickBid(now, controls, feeds[^1], BidAdapters.RulesOf));
            await journal.DecideAsync(id, (SiteDay day) => day.Device.Clear(site, marketDay, feeds[^1].RealTimePrice(begun), now));
            days[^1] = await journal.DecideAsync(id, (SiteDay day) => day.Device.Decide(deviceTick, site, marketDay));
        }

        if (!isRetired)
            await journal.DecideAsync(siteId, (OperatedSite site) => site.NoteHistory(running.Day.PlusDays(1)));
        await journal.DecideAsync(
            siteId,
            (OperatedSite site) => site.Reach(running.Day) + site.Watch(now, [.. days[^3..]], [.. feeds[^3..]], readings)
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
        foreach (var date in new DateInterval(tomorrow.PlusDays(-1), tomorrow).Where(day => tick.Now >= tick.Market.ResultsDue(day)))
        {
            var missed = new DayAheadPricesMissed(point, date, tick.Now);
            await journal.DecideAsync(StreamId.Of(point, date), (PriceFeed feed) => feed.Decide(missed));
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
