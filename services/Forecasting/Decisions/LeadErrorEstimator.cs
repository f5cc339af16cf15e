namespace Kilobid.Forecasting.Decisions;

/// <summary>
/// The error of real-time persistence at each lead, pooled over the days that also set the day-ahead margin.
/// </summary>
internal sealed class LeadErrorEstimator(Site site, ForecastBasis basis, Past past)
{
    private (DateInterval? Days, ImmutableArray<ForecastError> ByLead)? _last;

    /// <summary>
    /// Ask once the day-ahead forecast could be made, which shows that the same days are in the record.
    /// </summary>
    public RealTimeErrorsEstimated Estimate(LocalDate date)
    {
        var window = ForecastRules.ErrorDays(site, basis, date);
        if (_last is not { } last || last.Days != window)
            _last = last = (window, Pool(window));
        return new(site.Name, date, last.ByLead, past.Algorithms.Persistence.Name, site.Market.BiddingOpens(date));
    }

    private ImmutableArray<ForecastError> Pool(DateInterval? window)
    {
        var days = (window ?? Enumerable.Empty<LocalDate>())
            .Select(date => past[date])
            .Where(day => day.Power is { ChangeMeanKw.Length: > 0 })
            .ToArray();
        if (days.Length == 0)
            return [default];

        var moments = new Moments[Math.Min(site.Method.Horizon, days.Max(day => day.Power!.ChangeMeanKw.Length))];
        foreach (var day in days)
        {
            var (means, deviations) = (day.Power!.ChangeMeanKw, day.Power.ChangeDeviationKw);
            var intervals = day.Day.Intervals;
            for (var lead = 0; lead < Math.Min(moments.Length, means.Length); lead++)
                moments[lead].AddGroup(intervals - lead - 1, means[lead], deviations[lead]);
        }

        return [.. moments.Select(ofLead => ofLead.ToError())];
    }
}
