using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

internal sealed record TimedReading(Instant Start, Kilowatts MeteredKw);

internal sealed record MeterRequest(Firmness Status, ImmutableArray<TimedReading> Readings);

internal sealed record ForecastRequest(string Vendor, Instant IssuedAt, ImmutableArray<VendorHour> Hours);

/// <param name="Warnings">Readings that are set aside by the site's grid limits. The Gateway also knows its history.</param>
internal sealed record TelemetryReceipt(Instant KnownAt, ImmutableArray<string> Warnings);

/// <summary>What comes in from devices, markets and vendors.</summary>
internal static class DataRoutes
{
    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapPost("/sites/{site}/telemetry", TelemetryAsync).RequireAuthorization(Policies.Devices);
        api.MapPost("/sites/{site}/meter-readings", MeterAsync).RequireAuthorization(Policies.Suppliers);
        api.MapPost("/sites/{site}/forecasts/{day}", ForecastAsync).RequireAuthorization(Policies.Suppliers);
    }

    [EndpointSummary("Send readings, at any rate and however late.")]
    private static async Task<Accepted<TelemetryReceipt>> TelemetryAsync(SiteCall call, Telemetry telemetry)
    {
        if (call.Link.Device != DeviceKind.External)
            throw new ApiProblem(409, "The site's device is simulated.");
        await call.SendAsync(telemetry.Received(call.Site, call.Now));
        var warnings =
            from one in telemetry.Readings.Index()
            let fault = call.Site.BeyondBelief(one.Item.Power, one.Item.BatteryKw ?? default, peakKw: null)
            where fault is not null
            select $"readings[{one.Index}] is set aside: {fault}.";
        return TypedResults.Accepted((string?)null, new TelemetryReceipt(call.Now, [.. warnings.Take(10)]));
    }

    [EndpointSummary("Send or revise the readings that settle, at the grid connection.")]
    private static async Task<Accepted<Receipt>> MeterAsync(SiteCall call, MeterRequest request)
    {
        var market = call.Site.Market;
        var meteredKw = request.Readings.Select(one => one.MeteredKw).ToArray();
        Require.Within("meteredKw", meteredKw, Kilowatts.Most);
        call.Site.RequireWithinReach("meteredKw", meteredKw, await SeenPower.PeakAsync(call));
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

    [EndpointSummary("Send a vendor's forecast of each hour. It is used if it comes before bidding opens.")]
    private static async Task<Accepted<Receipt>> ForecastAsync(SiteCall call, IsoDay day, ForecastRequest request)
    {
        var market = call.Site.Market;
        Require.Hours("hours", request.Hours.Length, market.Day(day));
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

        foreach (var hour in request.Hours)
        {
            Kilowatts?[] power = [hour.NetLoadKw, hour.NetLoadError?.MeanKw, hour.NetLoadError?.DeviationKw];
            UsdPerMwh?[] prices = [hour.DayAheadUsdPerMwh, hour.RealTimeUsdPerMwh];
            Require.Within("Power", power.OfType<Kilowatts>(), Kilowatts.Most);
            Require.Within("A price", prices.OfType<UsdPerMwh>(), UsdPerMwh.Most);
        }

        // A forecast becomes a bid, so it is held to what the site can do, as far as that is known.
        var peakKw = await SeenPower.PeakAsync(call);
        foreach (var (h, hour) in request.Hours.Index().Where(one => one.Item.NetLoadKw is not null))
        {
            var (mean, deviation) = hour.NetLoadError!.Value;
            call.Site.RequireWithinReach($"hours[{h}]", [hour.NetLoadKw!.Value, mean, deviation], peakKw);
        }

        if (request.IssuedAt > call.Now + Duration.FromMinutes(5))
            throw new InputException("issuedAt is in the future.");
        if (market.BiddingOpens(day) is var opens && call.Now > opens)
        {
            throw new ApiProblem(
                409,
                $"Bidding for {day.Value.Text()} opened at {opens.Text()}, with Kilobid's own forecast."
            );
        }

        var (vendor, issuedAt) = (Require.Text("vendor", request.Vendor), request.IssuedAt);
        return await call.SendAsync(
            new VendorForecastReceived(call.Name, day, vendor, issuedAt, request.Hours, call.Now)
        );
    }

    // Each item with its place in its market day, counted in steps of so many intervals.
    public static ILookup<LocalDate, (int Index, T Item)> ByDay<T>(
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
            .Select((item, i) => (Interval: IntervalAt(startOf(item), i), Item: item))
            .ToLookup(one => one.Interval.Day, one => (one.Interval.Index / step, one.Item));

        MarketInterval IntervalAt(Instant start, int i)
        {
            InputException Fault(string why) => new($"{name}[{i}].start is {start.Exact()}, which {why}.");
            if (start > latest || start.InUtc().Year < 1990)
                throw Fault("cannot be known yet or is too long ago");
            return market.IntervalAt(start) is var interval && interval.Start == start && interval.Index % step == 0
                ? interval
                : throw Fault($"starts no {step * market.RealTimeMinutes}-minute interval");
        }
    }
}
