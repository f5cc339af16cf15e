namespace Kilobid.Settlement.Decisions;

/// <summary>
/// The prices of one pricing point and day, kept once for all its sites. The first value of each stands.
/// </summary>
internal sealed record PriceDay : IStreamState<PriceDay>
{
    public ImmutableArray<UsdPerMwh> DayAhead { get; private init; } = [];

    public Slots<UsdPerMwh> RealTime { get; private init; }

    /// <summary>When the last of them became known.</summary>
    public Instant KnownAt { get; private init; } = Instant.MinValue;

    private ImmutableDictionary<string, PricesAwaited> Awaited { get; init; } = [];

    public bool IsComplete(int intervals) => !DayAhead.IsEmpty && RealTime.HasFirst(intervals);

    public Decision Decide(DayAheadPricesPublished prices) => DayAhead.IsEmpty ? Note(prices) : Decision.Nothing;

    public Decision Decide(RealTimePricePublished price) =>
        RealTime[price.Interval.Index] is null ? Note(price) : Decision.Nothing;

    public Decision Decide(PricesAwaited awaited) =>
        IsComplete(awaited.Intervals)
            ? new([], [new PricesCompleted(awaited.By, awaited.Day)])
            : Decision.RecordIf(!Awaited.ContainsKey(awaited.By), awaited);

    public PriceDay Fold(object fact) =>
        fact switch
        {
            DayAheadPricesPublished prices => this with
            {
                DayAhead = prices.PricesUsdPerMwh,
                KnownAt = Instant.Max(KnownAt, prices.KnownAt),
            },
            RealTimePricePublished price => this with
            {
                RealTime = RealTime.With(price.Interval.Index, price.PriceUsdPerMwh),
                KnownAt = Instant.Max(KnownAt, price.KnownAt),
            },
            PricesAwaited awaited => this with { Awaited = Awaited.SetItem(awaited.By, awaited) },
            _ => this,
        };

    private Decision Note(object price)
    {
        var after = Fold(price);
        var completed = Awaited.Values.Where(awaited => after.IsComplete(awaited.Intervals));
        return new([price], [.. completed.Select(awaited => new PricesCompleted(awaited.By, awaited.Day))]);
    }
}
