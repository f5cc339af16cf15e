using Kilobid.Hosting;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>Mean power by interval from local midnight, for each of the site's resources. It may stop early.</summary>
internal sealed record HistoryDay(
    LocalDate Day,
    ImmutableArray<Kilowatts>? LoadKw = null,
    ImmutableArray<Kilowatts>? SolarKw = null,
    ImmutableArray<Kilowatts>? WindKw = null
);

internal sealed record HistoryRequest(ImmutableArray<HistoryDay> Days);

/// <summary>Every price of a day that has ended: by hour, and by interval.</summary>
internal sealed record PriceHistoryDay(
    LocalDate Day,
    ImmutableArray<UsdPerMwh> DayAheadUsdPerMwh,
    ImmutableArray<UsdPerMwh> RealTimeUsdPerMwh
);

/// <param name="Market">As in the sites that are to learn from them.</param>
internal sealed record PriceHistoryRequest(Market Market, ImmutableArray<PriceHistoryDay> Days);

/// <summary>The past, to forecast and learn from.</summary>
internal static class HistoryRoutes
{
    public static void Map(IEndpointRouteBuilder api)
    {
        api.MapPost("/sites/{site}/history", PowerAsync).RequireAuthorization(Policies.Suppliers);
        api.MapPost("/price-history", PricesAsync).RequireAuthorization(Policies.Operators.OfAllSites());
    }

    public static async Task<HistoryUploaded[]> UploadsAsync(SiteCall call, HistoryRequest request)
    {
        var days = request.Days.Select((given, d) => Upload(call.Site, given, $"days[{d}]", call.Now)).ToArray();

        // Forecasts rest on the first value of each interval, so another would be taken and never used.
        foreach (var day in days)
        {
            var known = (await call.DayAsync(day.Day)).History;
            if (known.Values().Zip(day.Intervals.Values()).Any(pair => pair.First != pair.Second))
            {
                throw new ApiProblem(
                    409,
                    $"Other history is on record for {day.Day.Text()} and cannot be replaced, so nothing was taken. "
                        + "If that is wrong, retire the site and add it under another name."
                );
            }
        }
        return days;
    }

    public static PriceHistoryUploaded[] Uploads(PriceHistoryRequest request, Instant now)
    {
        var market = request.Market;
        LiveSite.Require(new("any", market, new()) { HasLoad = true }, new());
        foreach (var (d, (date, dayAhead, realTime)) in request.Days.Index())
        {
            var day = market.Day(Require.Day($"days[{d}].day", date));
            if (day.End > now)
                throw new InputException($"days[{d}] has not ended. Send its prices to a site's prices instead.");
            Require.Hours($"days[{d}].dayAheadUsdPerMwh", dayAhead.Length, day);
            if (realTime.Length != day.Intervals)
            {
                throw new InputException(
                    $"days[{d}].realTimeUsdPerMwh has {realTime.Length} entries. "
                        + $"Give one for each of the {day.Intervals} intervals of {date.Text()}, or leave the day out."
                );
            }

            Require.Within($"days[{d}]", dayAhead.Concat(realTime), UsdPerMwh.Most);
        }

        return
        [
            .. request.Days.Select(day => new PriceHistoryUploaded(
                market.PricingPoint,
                day.Day,
                day.DayAheadUsdPerMwh,
                day.RealTimeUsdPerMwh,
                now
            )),
        ];
    }

    [EndpointSummary("Upload past load and generation, to forecast from.")]
    private static async Task<Accepted<Receipt>> PowerAsync(SiteCall call, HistoryRequest request) =>
        await call.SendAsync(await UploadsAsync(call, request));

    [EndpointSummary(
        "Upload a location's past prices, to learn from. The first of each day stand, and nothing settles on them."
    )]
    private static async Task<Accepted<Receipt>> PricesAsync(
        PriceHistoryRequest request,
        Publisher publisher,
        LiveClock clock,
        CancellationToken cancel
    )
    {
        var now = clock.Now;
        await publisher.SendAsync(Uploads(request, now), cancel);
        return new Receipt(now).Accepted();
    }

    private static HistoryUploaded Upload(Site site, HistoryDay given, string name, Instant now)
    {
        var day = site.Market.Day(Require.Day($"{name}.day", given.Day));
        (bool Has, ImmutableArray<Kilowatts>? Values)[] lists =
            [(site.HasLoad, given.LoadKw), (site.HasSolar, given.SolarKw), (site.HasWind, given.WindKw)];
        var count = lists.Max(list => list.Values?.Length ?? 0);
        if (count == 0 || count > day.Intervals || lists.Any(one => (one.Values?.Length ?? 0) != (one.Has ? count : 0)))
        {
            throw new InputException(
                $"{name} must have a list for each of load, solar and wind that the site has, and no other, "
                    + $"all as long, with up to {day.Intervals} intervals."
            );
        }

        if (day.Interval(count).Start > now)
            throw new InputException($"{name} reaches into the future. Give only intervals that have ended.");
        Require.Within(name, lists.SelectMany(one => one.Values ?? []), Kilowatts.Most);
        var power = Enumerable.Range(0, count).Select(i =>
            new ResourcePower(given.LoadKw?[i] ?? default, given.SolarKw?[i] ?? default, given.WindKw?[i] ?? default)
        );
        return new(site.Name, day.Date, RunLengths.Pack(power), now);
    }
}
