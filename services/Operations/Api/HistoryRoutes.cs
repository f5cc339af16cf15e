using Kilobid.Hosting;
using Kilobid.Operations.Decisions;
using Kilobid.Operations.Security;

namespace Kilobid.Operations.Api;

/// <summary>Mean power by interval from local midnight, for each of the site's resources. It may stop early.</summary>
internal sealed record HistoryDay(
    LocalDate Day,
    ImmutableArray<Kilowatts>? LoadKw = null,
    ImmutableArray<Kilowatts>? SolarKw = null,
    ImmutableArray<Kilowatts>? WindKw = null
);

/// <param name="Reason">With it, these values correct those on record.</param>
internal sealed record HistoryRequest(ImmutableArray<HistoryDay> Days, string? Reason = null);

/// <summary>Every price of a day that has ended: by hour, and by interval.</summary>
/// <param name="Products">Of regulation and reserves. With these, both lists of energy prices may be empty.</param>
internal sealed record PriceHistoryDay(
    LocalDate Day,
    ImmutableArray<UsdPerMwh> DayAheadUsdPerMwh,
    ImmutableArray<UsdPerMwh> RealTimeUsdPerMwh,
    ImmutableArray<ProductHistory>? Products = null
);

/// <param name="Market">As in the sites that are to learn from them.</param>
/// <param name="Reason">With it, these prices correct those that were uploaded before.</param>
internal sealed record PriceHistoryRequest(Market Market, ImmutableArray<PriceHistoryDay> Days, string? Reason = null);

/// <param name="Warnings">What was not taken, and why.</param>
internal sealed record HistoryReceipt(Instant KnownAt, ImmutableArray<string> Warnings);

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

        var correction = CorrectionOf(request.Reason, call.Caller);
        foreach (var (d, day) in days.Index())
        {
            var record = await call.DayAsync(day.Day);
            var differs = record.History.Values().Zip(day.Intervals.Values()).Any(pair => pair.First != pair.Second);
            if (differs && correction is null)
            {
                throw new ApiProblem(
                    409,
                    $"Other history is on record for {day.Day.Text()}, so nothing was taken. Give a reason to correct it."
                );
            }

            // A day that was operated has the device's readings on record too.
            if (differs || record.Site is not null)
                days[d] = day with { Correction = correction };
        }

        return days;
    }

    /// <summary>With a warning if some of the days differ from the record and there is no reason to correct it.</summary>
    public static async Task<(PriceHistoryUploaded[] Days, string[] Warnings)> UploadsAsync(
        PriceHistoryRequest request,
        Caller caller,
        EventStore store,
        Instant now,
        CancellationToken cancel
    )
    {
        var (days, correction) = (Uploads(request, now), CorrectionOf(request.Reason, caller));
        var known = await store.ReadAsync(days.Select(day => StreamId.Of(day)), cancel);
        var differs = days.ToLookup(day => new UploadedPrices().FoldAll(known[StreamId.Of(day)]).DifferFrom(day));
        if (correction is not null || !differs.Contains(true))
            return ([.. differs[false], .. differs[true].Select(day => day with { Correction = correction })], []);
        var warning = $"Other prices are on record for {differs[true].Count()} of the days, and those stand.";
        return ([.. differs[false]], [$"{warning} Give a reason to correct them."]);
    }

    private static Correction? CorrectionOf(string? reason, Caller caller) =>
        reason is null ? null : new(caller.Name, Require.Text("reason", reason));

    private static PriceHistoryUploaded[] Uploads(PriceHistoryRequest request, Instant now)
    {
        var market = request.Market;
        LiveSite.Require(new("any", market, new()) { HasLoad = true }, new());
        foreach (var (d, (date, dayAhead, realTime, products)) in request.Days.Index())
        {
            var day = market.Day(Require.Day($"days[{d}].day", date));
            if (day.End > now)
                throw new InputException($"days[{d}] has not ended. Send its prices to a site's prices instead.");
            RequireProducts($"days[{d}].products", products ?? [], day);
            if (products is [_, ..] && dayAhead.IsEmpty && realTime.IsEmpty)
                continue;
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
            )
            {
                Products = day.Products is [_, ..] ? day.Products : null,
            }),
        ];
    }

    private static void RequireProducts(string name, ImmutableArray<ProductHistory> products, MarketDay day)
    {
        if (products.DistinctBy(one => one.Product).Take(SiteValidator.MostProducts).Count() < products.Length)
            throw new InputException($"{name} must list at most {SiteValidator.MostProducts} products, each once.");
        foreach (var (i, (product, prices)) in products.Index())
        {
            if (!SiteValidator.IsProductName(product))
                throw new InputException($"{name}[{i}].product must be a product's name, as regulation-up.");
            Require.Hours($"{name}[{i}].pricesUsdPerMwh", prices.Length, day);
            Require.Within($"{name}[{i}]", prices, UsdPerMwh.Most);
        }
    }

    [EndpointSummary("Upload past load and generation to forecast from or, with a reason, correct them.")]
    private static async Task<Accepted<Receipt>> PowerAsync(SiteCall call, HistoryRequest request) =>
        await call.SendAsync(await UploadsAsync(call, request));

    [EndpointSummary(
        "Upload a location's past prices to learn from or, with a reason, correct them. Nothing settles on them."
    )]
    private static async Task<Accepted<HistoryReceipt>> PricesAsync(
        PriceHistoryRequest request,
        Caller caller,
        EventStore store,
        Publisher publisher,
        Attempt attempt,
        CancellationToken cancel
    )
    {
        var now = attempt.Now;
        var (days, warnings) = await UploadsAsync(request, caller, store, now, cancel);
        await publisher.SendAsync(days, cancel);
        return TypedResults.Accepted((string?)null, new HistoryReceipt(now, [.. warnings]));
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
        var intervals = RunLengths.Pack(power);
        return
            intervals
                .Select(run => site.BeyondBelief(run.Value, default, peakKw: null))
                .OfType<string>()
                .FirstOrDefault()
                is { } fault
            ? throw new InputException($"In {name}, {fault}. Check its unit, or the site's grid limits.")
            : new(site.Name, day.Date, intervals, now);
    }
}
