using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>What comes in from devices, markets and vendors.</summary>
internal static class DataRoutes
{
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

    private static async Task<Receipt> PricesAsync(Call call, PricesRequest request)
    {
        var (market, isDayAhead) = ((await call.SiteAsync()).Site.Market, request.Market == PriceMarket.DayAhead);
        Call.RequireWithin(
            "priceUsdPerMwh",
            request.Prices.Select(one => (decimal?)one.PriceUsdPerMwh.Value),
            UsdPerMwh.Most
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
        Call.RequireWithin("meteredKw", request.Readings.Select(one => (decimal?)one.MeteredKw.Value), Kilowatts.Most);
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
            Kilowatts.Most
        );
        Call.RequireWithin(
            "A price",
            request.Hours.SelectMany(hour =>
                (decimal?[])[hour.DayAheadUsdPerMwh?.Value, hour.RealTimeUsdPerMwh?.Value]
            ),
            UsdPerMwh.Most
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
