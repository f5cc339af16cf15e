using Kilobid.Markets;
using Decision = Kilobid.Domain.Decision<Kilobid.Contracts.IPriceEvent>;

namespace Kilobid.Gateway.Decisions;

/// <summary>
/// What has been published for one pricing point and day, so that each price goes out once for all its sites.
/// </summary>
internal sealed record PriceFeed : IStreamState<PriceFeed, IPriceEvent>
{
    public bool HasDayAhead => Cleared is not null;

    /// <summary>When the day's prices were last uploaded as history.</summary>
    public Instant? UploadedAt { get; private init; }

    private DayAheadPricesPublished? Cleared { get; init; }
    private bool HasMissed { get; init; }
    private StandingFigures Standing { get; init; }
    private (int DayAhead, int RealTime) History { get; init; } = (-1, -1);

    private ImmutableDictionary<string, Instant?> Products { get; init; } = [];
    private ImmutableHashSet<string> WithoutPrices { get; init; } = [];
    private ImmutableDictionary<string, AncillaryHistoryLoaded> ProductHistory { get; init; } = [];

    private int Corrections { get; init; }

    private Instant? HistoryCorrectedAt { get; init; }

    public bool HasRealTime(int interval) => Standing.RealTime[interval] is not null;

    public UsdPerMwh? RealTimePrice(int interval) => Standing.RealTime.Price(interval);

    /// <summary>Whether a product has a price for every hour, or is known to have none on this day.</summary>
    public bool IsPublished(string product, MarketDay day) =>
        WithoutPrices.Contains(product) || Standing.PricesOf(product).HasFirst(day.Hours);

    /// <summary>When a product's prices were uploaded as history or, without that, first published.</summary>
    public Instant? PricedAt(string product) =>
        ProductHistory.GetValueOrDefault(product)?.KnownAt ?? Products.GetValueOrDefault(product);

    /// <param name="product">Null for energy.</param>
    public UsdPerMwh? DayAheadPrice(string? product, int hour) =>
        Standing.Of(PriceMarket.DayAhead, product).Price(hour);

    public bool IsComplete(MarketDay day) => HasDayAhead && Standing.RealTime.HasFirst(day.Intervals);

    /// <summary>
    /// A replay's last day stores the next day's prices. When one carries on they are sent again, as first stored, for a
    /// service that was not listening then.
    /// </summary>
    public Decision Decide(DayAheadPricesPublished prices) =>
        Cleared is null ? new([prices], [prices]) : new([], [Cleared]);

    public Decision Decide(DayAheadPricesMissed missed) => Decision.AnnounceIf(!HasDayAhead && !HasMissed, missed);

    public Decision Decide(RealTimePricePublished price) =>
        Decision.AnnounceIf(!HasRealTime(price.Interval.Index), price);

    public Decision Decide(PriceHistoryLoaded history) =>
        Decision.AnnounceIf(
            history.DayAheadUsdPerMwh.Length > History.DayAhead || history.RealTimeUsdPerMwh.Length > History.RealTime,
            history
        );

    public Decision Decide(AncillaryPricesPublished prices) => Decision.AnnounceIf(IsNew(prices), prices);

    /// <summary>Keeps what another has published, such as a resettlement's corrections.</summary>
    public Decision Note(AncillaryPricesPublished prices) => Decision.RecordIf(IsNew(prices), prices);

    public Decision Decide(AncillaryHistoryLoaded history, bool isCorrection = false) =>
        Decision.AnnounceIf(
            ProductHistory.GetValueOrDefault(history.Product) is not { } old
                || history.PricesUsdPerMwh.Length > old.PricesUsdPerMwh.Length
                || (isCorrection && history.KnownAt > old.KnownAt),
            history
        );

    /// <summary>A correction replaces what was uploaded, and never a price that the market published.</summary>
    public Decision Decide(PriceHistoryUploaded upload) =>
        (upload.Products ?? [])
            .Select(one => new AncillaryHistoryLoaded(
                upload.PricingPoint,
                upload.Day,
                one.Product,
                one.PricesUsdPerMwh,
                upload.KnownAt
            ))
            .Select(history => Decide(history, isCorrection: upload.Correction is not null))
            .Append(upload is { Products: not null, DayAheadUsdPerMwh: [] } ? Decision.Nothing : DecideEnergy(upload))
            .Aggregate((all, one) => all + one);

    /// <summary>Notes a revision, its own or another's, and tells the plans of each price that it changes.</summary>
    public Decision Decide(PricesRevised revised)
    {
        var (point, date, market, _, _, _, now) = revised;
        var known = Standing.Of(market);
        Figure Given(RevisedPrice one) => new(one.PriceUsdPerMwh.Value, revised.Status, now, revised.Source);

        // A price that has not been published is left out, or its publication would be taken for a repeat.
        var firmer = revised.Prices.RemoveAll(one => known[one.Index] is not { } old || !Given(one).Outranks(old));
        var changed = firmer.RemoveAll(one => known.Price(one.Index) == one.PriceUsdPerMwh);
        return Decision.RecordIf(!firmer.IsEmpty, revised with { Prices = firmer })
            + Decision.AnnounceIf(
                !changed.IsEmpty,
                new PricesCorrected(point, date, Corrections + 1, market, changed, now)
            );
    }

    /// <summary>A feed says the same many times. Only what is new, firmer or changed goes on.</summary>
    public Decision Decide(PricesReported report)
    {
        var (calendar, date, market, prices, status, source, now) = report;
        var (day, point, isDayAhead) = (calendar.Day(date), calendar.PricingPoint, market == PriceMarket.DayAhead);
        var (known, count) = isDayAhead ? (Standing.DayAhead, day.Hours) : (Standing.RealTime, day.Intervals);
        if (
            prices.Any(one => one.Index < 0 || one.Index >= count)
            || prices.DistinctBy(one => one.Index).Count() < prices.Length
        )
        {
            throw new InputException($"{date.Text()} has {count} such prices. Give each at most once, counted from 0.");
        }

        if (report.Product is { } product)
            return Decide(report, product, count);
        if (isDayAhead && !HasDayAhead)
        {
            return prices.Length == count
                ? Decide(
                    new DayAheadPricesPublished(
                        point,
                        date,
                        [.. prices.OrderBy(one => one.Index).Select(one => one.PriceUsdPerMwh)],
                        now
                    )
                    {
                        Status = status,
                    }
                )
                : Decision.Wait($"all {count} day-ahead prices of {date.Text()}");
        }
        RealTimePricePublished[] fresh =
        [
            .. prices
                .Where(one => known[one.Index] is null)
                .Select(one => new RealTimePricePublished(point, day.Interval(one.Index), one.PriceUsdPerMwh, now)
                {
                    Status = status,
                }),
        ];
        var revised = Revised(report, known);
        var revision = new PricesRevised(point, date, market, revised, status, source, now);
        return new Decision([.. fresh], [.. fresh])
            + (revised.IsEmpty ? Decision.Nothing : new Decision([], [revision]) + Decide(revision));
    }

    public PriceFeed Fold(IPriceEvent fact) =>
        fact switch
        {
            DayAheadPricesPublished prices => this with { Cleared = prices, Standing = Standing.With(prices) },
            DayAheadPricesMissed => this with { HasMissed = true },
            RealTimePricePublished or PricesRevised => this with { Standing = Standing.With(fact) },
            AncillaryPricesPublished prices => this with
            {
                Products =
                    prices.Source is not null && Products.ContainsKey(prices.Product)
                        ? Products
                        : Products.SetItem(prices.Product, prices.KnownAt),
                WithoutPrices = prices.Prices.IsEmpty ? WithoutPrices.Add(prices.Product) : WithoutPrices,
                Standing = Standing.With(prices),
            },
            AncillaryHistoryLoaded history => this with
            {
                ProductHistory = ProductHistory.SetItem(history.Product, history),
            },
            PricesCorrected corrected => this with { Corrections = corrected.Number },
            PriceHistoryUploaded upload => this with { HistoryCorrectedAt = upload.KnownAt },
            PriceHistoryLoaded history => this with
            {
                UploadedAt = history.KnownAt,
                History = (
                    Math.Max(History.DayAhead, history.DayAheadUsdPerMwh.Length),
                    Math.Max(History.RealTime, history.RealTimeUsdPerMwh.Length)
                ),
            },
            _ => throw StreamState.Foreign(fact),
        };

    private Decision DecideEnergy(PriceHistoryUploaded upload)
    {
        var (point, date, dayAhead, realTime, now) = upload;
        var loaded = Decide(new PriceHistoryLoaded(point, date, dayAhead, realTime, now));
        if (upload.Correction is null || History.DayAhead < 0 || HistoryCorrectedAt >= now)
            return loaded;

        PricesCorrected Unpublished(int number, PriceMarket market, ImmutableArray<UsdPerMwh> prices) =>
            new(
                point,
                date,
                number,
                market,
                [
                    .. prices
                        .Select((price, i) => new RevisedPrice(i, price))
                        .Where(one => Standing.Of(market)[one.Index] is null),
                ],
                now
            );
        return loaded
            + Decision.Record(upload)
            + Decision.Announce(Unpublished(Corrections + 1, PriceMarket.DayAhead, dayAhead))
            + Decision.Announce(Unpublished(Corrections + 2, PriceMarket.RealTime, realTime));
    }

    private Decision Decide(PricesReported report, string product, int hours)
    {
        var (calendar, date, market, prices, status, source, now) = report;
        if (market != PriceMarket.DayAhead || !SiteValidator.IsProductName(product))
            throw new InputException($"{product.Quote()} must be a product's name, and its market must be day-ahead.");
        var first = new AncillaryPricesPublished(calendar.PricingPoint, date, product, prices, status, null, now);
        if (!Standing.PricesOf(product).HasFirst(hours))
        {
            return prices.Length == hours
                ? Decide(first)
                : Decision.Wait($"all {hours} prices of {product} for {date.Text()}");
        }

        var revised = Revised(report, Standing.PricesOf(product));
        return Decision.AnnounceIf(!revised.IsEmpty, first with { Prices = revised, Source = source });
    }

    private bool IsNew(AncillaryPricesPublished prices) =>
        Standing.PricesOf(prices.Product).Lacks(GivenFigures.Of(prices)!.Value.Figures, UsdPerMwh.Most)
        || (prices.Prices.IsEmpty && !WithoutPrices.Contains(prices.Product));

    private static ImmutableArray<RevisedPrice> Revised(PricesReported report, Figures known) =>
        report.Prices.RemoveAll(one =>
            known[one.Index] is not { } old
            || (old.Value, old.Status) == (one.PriceUsdPerMwh.Value, report.Status)
            || !new Figure(one.PriceUsdPerMwh.Value, report.Status, report.KnownAt, report.Source).Outranks(old)
        );
}
