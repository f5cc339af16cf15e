using Kilobid.Operations.Decisions;
using Kilobid.Operations.Security;
using static Kilobid.Operations.Api.DataRoutes;

namespace Kilobid.Operations.Api;

/// <summary>The past, to forecast and learn from.</summary>
internal static class HistoryRoutes
{
    public static IEnumerable<Route> All =>
        [
            Route.Post<HistoryRequest>(
                "/sites/{site}/history",
                "Upload past load and generation, to forecast from.",
                [Role.Operator, Role.Gateway],
                async (call, request) => await call.SendAsync(await UploadsAsync(call, request))
            ),
            Route.Post<PriceHistoryRequest>(
                "/price-history",
                "Upload a location's past prices, to learn from. The first of each day stand, and nothing settles on them.",
                [Role.Operator],
                (call, request) => call.SendAsync(Uploads(call, request))
            ),
        ];

    public static async Task<HistoryUploaded[]> UploadsAsync(Call call, HistoryRequest request)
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
                        Kilowatts.Most
                    );
                    var power = Enumerable
                        .Range(0, count)
                        .Select(i => new ResourcePower(
                            given.LoadKw?[i] ?? default,
                            given.SolarKw?[i] ?? default,
                            given.WindKw?[i] ?? default
                        ));
                    return new HistoryUploaded(site.Name, day.Date, RunLengths.Pack(power), call.Now);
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
        return days;
    }

    public static PriceHistoryUploaded[] Uploads(Call call, PriceHistoryRequest request)
    {
        call.ForAllSites();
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

            Call.RequireWithin(
                $"days[{d}]",
                dayAhead.Concat(realTime).Select(price => (decimal?)price.Value),
                UsdPerMwh.Most
            );
        }

        return
        [
            .. request.Days.Select(day => new PriceHistoryUploaded(
                market.PricingPoint,
                day.Day,
                day.DayAheadUsdPerMwh,
                day.RealTimeUsdPerMwh,
                call.Now
            )),
        ];
    }
}
