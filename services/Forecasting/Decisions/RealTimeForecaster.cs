namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// Persistence over the horizon, (21) to (25), for the intervals of one day: net load stays at its last value, the first
/// step takes a real-time price, and later steps take the day-ahead price or, until it clears, its forecast.
/// </summary>
internal sealed class RealTimeForecaster(Site site, ForecastBasis basis, Past past, LocalDate date)
{
    private readonly PastDay _today = past[date];
    private readonly LocalDate _lastDay = DaysRead(site, basis, date).End;
    private readonly int _firstIntervalWithResults = site.Market.FirstIntervalWithResults(past[date].Day);

    // By interval from the start of the day to the end of its last horizon. Each is made when first needed.
    private double[]? _beforeResults;
    private double[]? _afterResults;
    private (double[] Prices, double[] NetLoadKw)? _truth;

    /// <summary>Null unless the day is run on a price model. Its gaps need the day's day-ahead prices.</summary>
    public PriceStateReader? States { get; } =
        past.HasPriceModel && !past[date].NeverCleared ? new(site.Market, past, date) : null;

    /// <summary>The days of the record that it reads.</summary>
    public static DateInterval DaysRead(Site site, ForecastBasis basis, LocalDate date)
    {
        var last = date.PlusDays(ForecastRules.DaysAhead(site));
        return site.Method.Scenario == Scenario.Perfect
            ? new(date, LocalDate.Min(last, LocalDate.Max(date, basis.Hindsight?.SuppliedThrough ?? date)))
            : new(date.PlusDays(-1), last);
    }

    /// <summary>Fills the start of two spans that are as long as the horizon.</summary>
    /// <returns>How many steps it filled: 0 if something that it needs is not in the record.</returns>
    public int Forecast(
        int interval,
        double lastNetLoadKw,
        Span<double> netLoadKw,
        Span<double> prices,
        bool withoutPrice = false
    )
    {
        var steps = site.Method.Horizon;
        if (States?.Awaits(interval) == true)
            return 0;
        if (site.Method.Scenario == Scenario.Perfect)
        {
            var truth = _truth ??= (
                Chain((day, i) => day.RealTimePrice(i)),
                Chain((day, i) => site.HasNetLoad ? day.NetLoad(i) : 0)
            );
            steps = Math.Min(steps, truth.Prices.Length - interval);
            truth.Prices.AsSpan(interval, steps).CopyTo(prices);
            truth.NetLoadKw.AsSpan(interval, steps).CopyTo(netLoadKw);
        }
        else
        {
            var expected =
                interval < _firstIntervalWithResults
                    ? _beforeResults ??= ExpectedPrices(_today.Day.Date)
                    : _afterResults ??= ExpectedPrices(_today.Day.Date.PlusDays(1));
            expected.AsSpan(interval, steps).CopyTo(prices);
            prices[0] = withoutPrice ? prices[0] : FirstPrice(interval);
            netLoadKw[..steps].Fill(lastNetLoadKw);
        }

        return prices[..steps].Contains(double.NaN) || netLoadKw[..steps].Contains(double.NaN) ? 0 : steps;
    }

    private double FirstPrice(int interval)
    {
        // A curve is made before its price is known.
        if (site.Method.PriceTiming == PriceTiming.Current && States is null)
            return _today.RealTimePrice(interval);
        if (interval > 0)
            return _today.RealTimePrice(interval - 1);
        var yesterday = past[_today.Day.Date.PlusDays(-1)];
        return yesterday.RealTimePrice(yesterday.Day.Intervals - 1);
    }

    private double[] ExpectedPrices(LocalDate clearedThrough)
    {
        PastDay? current = null,
            source = null;
        return Chain(
            (day, interval) =>
            {
                if (day != current)
                {
                    (current, source) = (day, past[LocalDate.Min(day.Day.Date, clearedThrough)]);
                    while (source.NeverCleared)
                        source = past[source.Day.Date.PlusDays(-1)];
                }

                var hour = day.Day.HourOf(interval);
                if (source == day)
                    return day.DayAheadPrice(hour);
                return UsdPerMwh.Snap(source!.AtClock(day.Clock[hour], static (from, h) => from.DayAheadPrice(h)));
            }
        );
    }

    private double[] Chain(Func<PastDay, int, double> valueOf)
    {
        var values = new double[_today.Day.Intervals + site.Method.Horizon - 1];
        var count = 0;
        for (var date = _today.Day.Date; date <= _lastDay && count < values.Length; date = date.PlusDays(1))
        {
            var day = past[date];
            for (var (interval, end) = (0, day.Day.Intervals); interval < end && count < values.Length; interval++)
                values[count++] = valueOf(day, interval);
        }

        return count == values.Length ? values : values[..count];
    }
}
