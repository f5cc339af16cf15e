namespace Kilobid.Forecasting.Decisions;

/// <summary>The state of the price at the start of each interval of a day, from the hours of prices before it.</summary>
internal sealed class PriceStateReader(Market market, Past past, LocalDate date)
{
    // Five times the mean's memory: what is older would weigh under 1%.
    private const int Hours = 10;

    private readonly (PastDay Day, PriceShape? Shape) _yesterday = Shaped(past[date.PlusDays(-1)]);
    private readonly (PastDay Day, PriceShape? Shape) _today = Shaped(past[date]);
    private readonly PastDay _tomorrow = past[date.PlusDays(1)];
    private readonly int _firstWithResults = market.FirstIntervalWithResults(past[date].Day);

    /// <summary>Whether day-ahead prices that are due by then have neither come nor been missed.</summary>
    public bool Awaits(int interval) =>
        _today.Shape is null || (interval >= _firstWithResults && !_tomorrow.NeverCleared && !IsAhead(interval));

    /// <summary>How many intervals back each gap that is not in the record lies; null if there is none.</summary>
    public ImmutableArray<int>? Missing(int interval) =>
        Enumerable
            .Range(1, Hours * market.IntervalsPerHour)
            .Where(back => double.IsNaN(Squashed(interval - back)))
            .ToImmutableArray()
            is { IsEmpty: false } missing
            ? missing
            : null;

    /// <param name="missing">Gaps to leave out even if they have come since, as from <see cref="Missing"/>.</param>
    public PriceState Read(int interval, ImmutableArray<int>? missing = null)
    {
        var (smoothing, last, mean) = (PriceShape.Smoothing(market), 0.0, 0.0);
        for (var back = Hours * market.IntervalsPerHour; back >= 1; back--)
        {
            // A price that is missing is taken to be halfway from the one before it to the mean.
            last =
                Squashed(interval - back) is var gap && (double.IsNaN(gap) || missing?.Contains(back) == true)
                    ? (last + mean) / 2
                    : gap;
            mean += smoothing * (last - mean);
        }

        return new(Math.Round(last, 4) + 0.0, Math.Round(mean, 4) + 0.0, IsAhead(interval))
        {
            PeriodUsdPerMwh = market.IntervalsPerSettlement > 1 ? PeriodPrice(interval, missing ?? []) : null,
        };
    }

    private static (PastDay, PriceShape?) Shaped(PastDay day) => (day, day.Shape());

    private UsdPerMwh? PeriodPrice(int interval, ImmutableArray<int> missing) =>
        Enumerable
            .Range(1, interval % market.IntervalsPerSettlement)
            .Where(back => !missing.Contains(back))
            .Select(back => _today.Day.RealTimePrice(interval - back))
            .Average(price => double.IsNaN(price) ? null : (double?)price)
            is { } mean
            ? UsdPerMwh.Round(Math.Round(mean, 2))
            : null;

    private bool IsAhead(int interval) => interval >= _firstWithResults && _tomorrow.HasCleared;

    private double Squashed(int interval)
    {
        var ((day, shape), index) =
            interval < 0 ? (_yesterday, interval + _yesterday.Day.Day.Intervals) : (_today, interval);
        return shape is null ? double.NaN : PriceShape.Squash(shape.Gap(index, day.RealTimePrice(index)));
    }
}
