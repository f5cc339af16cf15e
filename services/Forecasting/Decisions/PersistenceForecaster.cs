namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// Persistence for a delivery day: load as in the same clock hour a week before; generation and prices as a day before.
/// With causal knowledge, an hour that has not ended when the bid is made comes from a day earlier still.
/// </summary>
/// <param name="makeDo">Where history is missing, go further back in place of giving no forecast.</param>
internal sealed class PersistenceForecaster(Site site, ForecastBasis basis, Past past, bool makeDo)
{
    // Fewer days of errors have no tails to speak of, and the normal margin stands in.
    private const int LeastQuantileDays = 7;

    private readonly bool _causal = site.Method.Knowledge == Knowledge.Causal;
    private readonly Dictionary<LocalDate, double[]> _errors = [];
    private (DateInterval Days, ForecastError[] ByClockHour)? _lastWindow;

    /// <summary>Null if something that it needs is not in the record.</summary>
    public DayAheadForecastIssued? Forecast(LocalDate date)
    {
        if (ErrorsByClockHour(date) is not { } errors)
            return null;
        var (day, madeAt) = (past[date], site.Market.BiddingOpens(date));
        var hours = ImmutableArray.CreateBuilder<HourForecast>(day.Day.Hours);
        for (var hour = 0; hour < day.Day.Hours; hour++)
        {
            var clock = day.Clock[hour];
            var (netLoad, dayAhead, realTime) =
                site.Method.Scenario == Scenario.Perfect
                    ? (ActualNetLoad(day, hour), day.DayAheadPrice(hour), day.HourlyRealTimePrice(hour))
                    : (
                        NetLoad(date, clock, madeAt),
                        Persist(date, clock, 1, Instant.MaxValue, static (from, h) => from.DayAheadPrice(h)),
                        Persist(date, clock, 1, madeAt, static (from, h) => from.HourlyRealTimePrice(h))
                    );
            if (double.IsNaN(netLoad + dayAhead + realTime))
                return null;
            hours.Add(
                new(Kilowatts.Round(netLoad), errors[clock], UsdPerMwh.Round(dayAhead), UsdPerMwh.Round(realTime))
            );
        }

        var fallback = makeDo ? new Fallback(FallbackCause.MissingHistory, FallbackAction.OlderHistory) : null;
        return new(site.Name, date, hours.MoveToImmutable(), fallback, past.Algorithms.Persistence.Name, madeAt);
    }

    /// <summary>The quantiles of the errors that set a day's margin; null if they are too few.</summary>
    public ErrorQuantiles? QuantilesOfErrors(LocalDate date) =>
        ForecastRules
            .ErrorDays(site, basis, date)
            ?.Select(day => Hourly.Read(past[day], (_, hour) => ErrorsOf(day)[hour]))
            .Where(errors => Hourly.AllKnown(errors))
            .ToArray()
            is { Length: >= LeastQuantileDays } days
            ? new(days)
            : null;

    private ForecastError[]? ErrorsByClockHour(LocalDate date)
    {
        if (ForecastRules.ErrorDays(site, basis, date) is not { } window)
            return new ForecastError[24];
        if (_lastWindow is { } last && last.Days == window)
            return last.ByClockHour;

        Span<Moments> moments = stackalloc Moments[24];
        foreach (var errorDay in window)
        {
            var (errors, clock) = (ErrorsOf(errorDay), past[errorDay].Clock);
            for (var hour = 0; hour < errors.Length; hour++)
            {
                if (!double.IsNaN(errors[hour]))
                    moments[clock[hour]].Add(errors[hour]);
                else if (!makeDo)
                    return null;
            }
        }

        var byClockHour = Array.ConvertAll(moments.ToArray(), ofHour => ofHour.ToError());
        _lastWindow = (window, byClockHour);
        return byClockHour;
    }

    // Actual minus the forecast as it would have been made for that day.
    private double[] ErrorsOf(LocalDate date)
    {
        if (_errors.TryGetValue(date, out var errors))
            return errors;
        var (day, madeAt) = (past[date], site.Market.BiddingOpens(date));
        errors = new double[day.Day.Hours];
        for (var hour = 0; hour < errors.Length; hour++)
            errors[hour] = ActualNetLoad(day, hour) - NetLoad(date, day.Clock[hour], madeAt);
        return _errors[date] = errors;
    }

    private double ActualNetLoad(PastDay day, int hour) => site.HasNetLoad ? day.HourlyNetLoad(hour) : 0;

    private double NetLoad(LocalDate date, int clock, Instant madeAt)
    {
        var load = site.HasLoad
            ? Persist(date, clock, ForecastRules.LoadLagDays, madeAt, static (from, h) => from.HourlyLoad(h))
            : 0;
        var generation =
            site.HasSolar || site.HasWind
                ? Persist(date, clock, 1, madeAt, static (from, h) => from.HourlyGeneration(h))
                : 0;
        return load - generation;
    }

    /// <param name="endedBy">With causal knowledge, only an hour that has ended by then is used.</param>
    private double Persist(LocalDate date, int clock, int lagDays, Instant endedBy, Func<PastDay, int, double> valueOf)
    {
        for (var back = 1; back <= DayAheadForecaster.FurthestDays; back++)
        {
            var source = past[date.PlusDays(-back * lagDays)];
            if (_causal && source.Day.Start + Duration.FromHours(source.Clock.Find(clock).Last + 1) > endedBy)
                continue;
            var value = source.AtClock(clock, valueOf);
            if (!makeDo || !double.IsNaN(value))
                return value;
        }

        return double.NaN;
    }
}
