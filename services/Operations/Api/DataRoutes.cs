using Kilobid.Operations.Decisions;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>What comes in from devices, markets and vendors.</summary>
internal static class DataRoutes
{
    private const decimal MostKw = 1_000_000_000;
    private const decimal MostUsdPerMwh = 1_000_000;

    private static readonly Role[] Suppliers = [Role.Operator, Role.Gateway];

    public static IEnumerable<Route> All =>
        [
            Route.Post<Telemetry>(
                "/sites/{site}/telemetry",
                "Send readings, at any rate and however late.",
                [Role.Gateway, Role.Device],
                async (call, telemetry) =>
                    await call.SiteAsync() is { Link.Device: DeviceKind.External } site
                        ? await call.SendAsync(telemetry.Received(site.Site, call.Now))
                        : throw new ApiProblem(409, "The site's device is simulated.")
            ),
            Route.Post<HistoryRequest>(
                "/sites/{site}/history",
                "Upload past load and generation, to forecast from.",
                Suppliers,
                HistoryAsync
            ),
            Route.Post<PriceHistoryRequest>(
                "/price-history",
                "Upload a location's past prices, to learn from. The first of each day stand, and nothing settles on them.",
                [Role.Operator],
                PriceHistoryAsync
            ),
            Route.Post<PricesRequest>(
                "/sites/{site}/prices",
                "Send or revise prices of the site's location, for every site there.",
                Suppliers,
                PricesAsync
            ),
            Route.Post<MeterRequest>(
                "/sites/{site}/meter-readings",
                "Send or revise the readings that settle, at the grid connection.",
                Suppliers,
                MeterAsync
            ),
            Route.Post<ForecastRequest>(
                "/sites/{site}/forecasts/{day}",
                "Send a vendor's forecast of each hour. It is used if it comes before bidding opens.",
                Suppliers,
                ForecastAsync
            ),
        ];

    public static void RequireHours(string name, int count, MarketDay day)
    {
        if (count != day.Hours)
        {
            throw new InputException(
                $"{name} has {count} entries. Give one for each of the {day.Hours} hours of {day.Date.Text()}."
            );
        }
    }

    private static async Task<Receipt> HistoryAsync(Call call, HistoryRequest request)
    {
        var site = (await call.SiteAsync()).Site;
        HistoryUploaded[] days =
        [
            .. request.Days.Select(
                (given, d) =>
                {
                    var day = site.Market.Day(Call.Plausible($"days[{d}].day", given.Day));
                    (bool Has, ImmutableArray<Kilowatts>? Values)[] lists =
                    [
                        (site.HasLoad, given.LoadKw),
                        (site.HasSolar, given.SolarKw),
                        (site.HasWind, given.WindKw),
                    ];
                    var count = lists.Max(list => list.Values?.Length ?? 0);
                    if (
                        count == 0
                        || count > day.Intervals
                        || lists.Any(list => (list.Values?.Length ?? 0) != (list.Has ? count : 0))
                    )
                    {
                        throw new InputException(
                            $"days[{d}] must have a list for each of load, solar and wind that the site has, and no other, all as long, with up to {day.Intervals} intervals."
                        );
                    }
                    if (day.Interval(count).Start > call.Now)
                    {
                        throw new InputException(
                            $"days[{d}] reaches into the future. Give only intervals that have ended."
                        );
                    }
                    Call.RequireWithin(
                        $"days[{d}]",
                        lists.SelectMany(list => list.Values ?? []).Select(kw => (decimal?)kw.Value),
                        MostKw
                    );
                    var power = Enumerable
                        .Range(0, count)
                        .Select(i => new ResourcePower(
                            given.LoadKw?[i] ?? default,
                            given.SolarKw?[i] ?? default,
                            given.WindKw?[i] ?? default
                        ));
                    return new HistoryUploaded(site.Name, day.Date, Stretches.Pack(power), call.Now);
                }
            ),
        ];

        // Forecasts rest on the first value of each interval, so another would be taken and never used.
        foreach (var day in days)
        {
            var known = (await call.Backend.LoadAsync<DayRecord>(StreamId.Of(site.Name, day.Day), call.Cancel)).History;
            if (known.Values().Zip(day.Intervals.Values()).Any(pair => pair.First != pair.Second))
            {
                throw new ApiProblem(
                    409,
                    $"Other history is on record for {day.Day.Text()} and cannot be replaced, so nothing was taken. If that is wrong, retire the site and add it under another name."
                );
            }
        }
        return await call.SendAsync(days);
    }

    private static async Task<Receipt> PriceHistoryAsync(Call call, PriceHistoryRequest request)
    {
        if (!call.Caller.Sites.IsEmpty)
            throw new ApiProblem(403, "Past prices count for every site at a location, so this needs a credential for all sites.");
        var market = request.Market;
        LiveSite.Require(new("any", market, new()) { HasLoad = true }, new());
        foreach (var (d, (date, dayAhead, realTime)) in request.Days.Index())
        {
            var day = market.Day(Call.Plausible($"days[{d}].day", date));
            if (day.End > call.Now)
                throw new InputException($"days[{d}] has not ended. Send its prices to a site's prices instead.");
            RequireHours($"days[{d}].dayAheadUsdPerMwh", dayAhead.Length, day);
            if (realTime.Length != day.Intervals)
            {
                throw new InputException(
                    $"days[{d}].realTimeUsdPerMwh has {realTime.Length} entries. Give one for each of the {day.Intervals} intervals of {date.Text()}, or leave the day out."
                );
            }

            Call.RequireWithin($"days[{d}]", dayAhead.Concat(realTime).Select(price => (decimal?)price.Value), MostUsdPerMwh);
        }

        return await call.SendAsync([
            .. request.Days.Select(day => new PriceHistoryUploaded(market.PricingPoint, day.Day, day.DayAheadUsdPerMwh, day.RealTimeUsdPerMwh, call.Now)),
        ]);
    }

    private static async Task<Receipt> PricesAsync(Call call, PricesRequest request)
    {
        var (market, isDayAhead) = ((await call.SiteAsync()).Site.Market, request.Market == PriceMarket.DayAhead);
        Call.RequireWithin(
            "priceUsdPerMwh",
            request.Prices.Select(one => (decimal?)one.PriceUsdPerMwh.Value),
            MostUsdPerMwh
        );
        var days = ByDay(
            "prices",
            request.Prices,
            one => one.Start,
            market,
            isDayAhead ? market.IntervalsPerHour : 1,
            call.Now + (isDayAhead ? Duration.FromDays(2) : market.IntervalLength)
        );
        foreach (var day in days.Where(_ => isDayAhead && request.Status != Firmness.Corrected))
            RequireHours($"prices, for {day.Key.Text()},", day.Count(), market.Day(day.Key));
        return await call.SendAsync([
            .. days.Select(day => new PricesReported(
                market,
                day.Key,
                request.Market,
                [.. day.Select(one => new RevisedPrice(one.Index, one.Item.PriceUsdPerMwh))],
                request.Status,
                call.Caller.Name,
                call.Now
            )),
        ]);
    }

    private static async Task<Receipt> MeterAsync(Call call, MeterRequest request)
    {
        var market = (await call.SiteAsync()).Site.Market;
        Call.RequireWithin("meteredKw", request.Readings.Select(one => (decimal?)one.MeteredKw.Value), MostKw);
        return await call.SendAsync([
            .. ByDay("readings", request.Readings, one => one.Start, market, 1, call.Now)
                .Select(day => new MeterRevised(
                    call.Name,
                    day.Key,
                    [.. day.Select(one => new RevisedReading(one.Index, one.Item.MeteredKw))],
                    request.Status,
                    call.Caller.Name,
                    call.Now
                )),
        ]);
    }

    private static async Task<Receipt> ForecastAsync(Call call, ForecastRequest request)
    {
        var market = (await call.SiteAsync()).Site.Market;
        RequireHours("hours", request.Hours.Length, market.Day(call.Day));
        if (
            request.Hours.Any(hour =>
                hour.NetLoadKw is null != hour.NetLoadError is null || hour.NetLoadError?.DeviationKw.Value < 0
            )
        )
        {
            throw new InputException(
                "netLoadKw and netLoadError come together, and a deviation is 0 or more: the margin needs it."
            );
        }

        Call.RequireWithin(
            "Power",
            request.Hours.SelectMany(hour =>
                (decimal?[])
                    [hour.NetLoadKw?.Value, hour.NetLoadError?.MeanKw.Value, hour.NetLoadError?.DeviationKw.Value]
            ),
            MostKw
        );
        Call.RequireWithin(
            "A price",
            request.Hours.SelectMany(hour =>
                (decimal?[])[hour.DayAheadUsdPerMwh?.Value, hour.RealTimeUsdPerMwh?.Value]
            ),
            MostUsdPerMwh
        );
        if (request.IssuedAt > call.Now + Duration.FromMinutes(5))
            throw new InputException("issuedAt is in the future.");
        return call.Now > market.BiddingOpens(call.Day)
            ? throw new ApiProblem(
                409,
                $"Bidding for {call.Day.Text()} opened at {market.BiddingOpens(call.Day).Text()}, with Kilobid's own forecast."
            )
            : await call.SendAsync(
                new VendorForecastReceived(
                    call.Name,
                    call.Day,
                    Call.Text("vendor", request.Vendor),
                    request.IssuedAt,
                    request.Hours,
                    call.Now
                )
            );
    }

    // Each item with its place in its market day, counted in steps of so many intervals.
    private static ILookup<LocalDate, (int Index, T Item)> ByDay<T>(
        string name,
        ImmutableArray<T> items,
        Func<T, Instant> startOf,
        Market market,
        int step,
        Instant latest
    )
    {
        if (items.IsEmpty || items.DistinctBy(startOf).Count() < items.Length)
            throw new InputException($"Give at least one of {name}, and each start once.");
        return items
            .Select(
                (item, i) =>
                {
                    var start = startOf(item);
                    var interval =
                        start <= latest && start.InUtc().Year >= 1990
                            ? market.IntervalAt(start)
                            : throw new InputException(
                                $"{name}[{i}].start is {start.Exact()}, which cannot be known yet or is too long ago."
                            );
                    return interval.Start == start && interval.Index % step == 0
                        ? (interval.Day, Index: interval.Index / step, item)
                        : throw new InputException(
                            $"{name}[{i}].start is {start.Exact()}, which starts no {step * market.RealTimeMinutes}-minute interval."
                        );
                }
            )
            .ToLookup(one => one.Day, one => (one.Index, one.item));
    }
}
