using Kilobid.Optimization;

namespace Kilobid.Operations.Decisions;

/// <summary>A site's day by interval, as it stands. What is not known is null.</summary>
/// <param name="DayAheadUsdPerMwh">By hour.</param>
/// <param name="MeteredKw">At the grid connection: net load + battery.</param>
/// <param name="StoredKwh">At each interval's end.</param>
/// <param name="WorthUsdPerMwh">Of one more stored MWh, if the strategy values energy.</param>
internal sealed record DaySeries(
    ImmutableArray<UsdPerMwh?> DayAheadUsdPerMwh,
    ImmutableArray<UsdPerMwh?> RealTimeUsdPerMwh,
    ImmutableArray<Kilowatts?> MeteredKw,
    ImmutableArray<Kilowatts?> BatteryKw,
    ImmutableArray<Kilowatts?> SetPointKw,
    ImmutableArray<KilowattHours?> StoredKwh,
    ImmutableArray<UsdPerMwh?> WorthUsdPerMwh
)
{
    /// <summary>Lays recent messages, in any order, over what was kept of the day.</summary>
    public static DaySeries Of(Site site, MarketDay day, IReadOnlyList<IMessage> messages, DaySeries? kept)
    {
        var prices = StandingPrices.Of(messages);
        var reads = messages.OfType<MeterRead>().OrderBy(one => (one.Status, one.KnownAt)).ToArray();
        var metered = reads
            .Select(one => (one.Interval.Index, one.MeteredKw, one.Status, one.KnownAt))
            .Concat(
                messages
                    .OfType<MeterRevised>()
                    .SelectMany(list =>
                        list.Readings.Select(one => (one.Index, one.MeteredKw, list.Status, list.KnownAt))
                    )
            )
            .OrderBy(one => (one.Status, one.KnownAt));
        var realTime = Lay(
            day.Intervals,
            kept?.RealTimeUsdPerMwh,
            prices[PriceMarket.RealTime].Select(one => (one.Index, one.Price))
        );

        // A curve was cleared against the first price of its interval, whatever that became later.
        var first = Lay(
            day.Intervals,
            null,
            messages.OfType<RealTimePricePublished>().Select(one => (one.Interval.Index, one.PriceUsdPerMwh))
        );
        var issued = messages.OfType<SetPointIssued>().ToArray();
        Kilowatts Sent(SetPointIssued one) =>
            site.Method.PriceTiming == PriceTiming.Current && first.ElementAtOrDefault(one.Interval.Index) is { } price
                ? one.Curve?.Clear(price) ?? one.SetPointKw
                : one.SetPointKw;
        return new(
            Lay(day.Hours, kept?.DayAheadUsdPerMwh, prices[PriceMarket.DayAhead].Select(one => (one.Index, one.Price))),
            realTime,
            Lay(day.Intervals, kept?.MeteredKw, metered.Select(one => (one.Index, one.MeteredKw))),
            Lay(day.Intervals, kept?.BatteryKw, reads.Select(one => (one.Interval.Index, one.BatteryKw))),
            Lay(day.Intervals, kept?.SetPointKw, issued.Select(one => (one.Interval.Index, Sent(one)))),
            Lay(day.Intervals, kept?.StoredKwh, reads.Select(one => (one.Interval.Index, one.StoredKwh))),
            Lay(
                day.Intervals,
                kept?.WorthUsdPerMwh,
                issued
                    .Where(one => one.WorthUsdPerMwh is not null)
                    .Select(one => (one.Interval.Index, one.WorthUsdPerMwh!.Value))
            )
        );
    }

    /// <summary>(DA × cleared + RT × (metered − cleared)) × τ, not rounded. It is for looking at; statements are Settlement's.</summary>
    public ImmutableArray<Usd?> CostsUsd(MarketDay day, LiveBid bid) =>
        [
            .. MeteredKw.Select(
                (metered, i) =>
                    (bid.Award?.Hours[day.HourOf(i)].ClearedKw.Value ?? (bid.IsAwardMissed ? 0 : (decimal?)null))
                        is { } cleared
                    && (DayAheadUsdPerMwh[day.HourOf(i)]?.Value * cleared)
                        + (RealTimeUsdPerMwh[i]?.Value * (metered?.Value - cleared))
                        is { } cost
                        ? new Usd(decimal.Round(cost * day.RealTimeMinutes / 60_000, 6))
                        : (Usd?)null
            ),
        ];

    /// <summary>Null without a battery, or while a price or a reading is missing.</summary>
    public BatteryResult? Value(Site site)
    {
        if (
            site.Battery is not { } battery
            || RealTimeUsdPerMwh.Contains(null)
            || BatteryKw.Contains(null)
            || StoredKwh.Contains(null)
        )
        {
            return null;
        }

        var model = BatteryModel.ByInterval(battery, site.Market);
        var (prices, kw) = (
            RealTimeUsdPerMwh.Select(one => one!.Value.ToDouble()).ToArray(),
            BatteryKw.Select(one => one!.Value.ToDouble()).ToArray()
        );
        var wear = kw.Sum(one => Math.Max(0, -one)) * model.WearUsdPerMwh * model.StepHours / 1000;
        var earned = -prices.Zip(kw, (price, power) => price * power).Sum() * model.StepHours / 1000;
        var grid = new GridLimits(site.Grid);
        var program = new StorageProgram(model) { EndKwh = StoredKwh[^1]!.Value.ToDouble() }.ForArbitrage(
            (StoredKwh[0]!.Value.ToDouble() - model.StoredAfter(0, kw[0])) / model.Retention,
            prices,
            grid.Exist
                ? MeteredKw.Zip(kw, (metered, power) => grid.Room(metered!.Value.ToDouble() - power, default)).ToArray()
                : []
        );
        return new(
            Cents(earned - wear),
            Cents(wear),
            Cents(-Planners.For(Solver.Exact).Solve(program, new double[kw.Length]).CostUsd)
        );

        static Usd Cents(double usd) => new Usd((decimal)usd).ToCents();
    }

    private static ImmutableArray<T?> Lay<T>(
        int count,
        ImmutableArray<T?>? kept,
        IEnumerable<(int Index, T Value)> values
    )
        where T : struct
    {
        var laid = kept?.Length == count ? [.. kept.Value] : new T?[count];
        foreach (var (index, value) in values.Where(one => one.Index >= 0 && one.Index < count))
            laid[index] = value;
        return [.. laid];
    }
}

/// <param name="SavingUsd">Against an idle battery with the same bid, after wear.</param>
/// <param name="BoundUsd">The most that it could have saved, between the energy that it began and ended the day with.</param>
internal sealed record BatteryResult(Usd SavingUsd, Usd WearUsd, Usd BoundUsd);
