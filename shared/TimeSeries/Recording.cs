namespace Kilobid.TimeSeries;

/// <summary>
/// A site, the days to play, and the record of those days and of the ones around them that forecasts use.
/// </summary>
internal sealed class Recording(Site site, DateInterval period, ForecastBasis basis, ImmutableArray<RecordedDay> days)
{
    public Site Site { get; } = site;

    public DateInterval Period { get; } = period;

    public ForecastBasis Basis { get; } = basis;

    /// <summary>In order, with none left out.</summary>
    public ImmutableArray<RecordedDay> Days { get; } = days;

    /// <summary>What a user should know about the data.</summary>
    public ImmutableArray<string> Warnings { get; init; } = [];

    public RecordedDay this[LocalDate date] => Find(date) ?? throw new ArgumentOutOfRangeException(nameof(date));

    public RecordedDay? Find(LocalDate date) =>
        Days.ElementAtOrDefault(NodaTime.Period.DaysBetween(Days[0].Day.Date, date));
}

/// <summary>How many days around a period its forecasts read.</summary>
/// <param name="LeastPowerDays">Days of load and generation before it that must be there.</param>
/// <param name="WantedPowerDays">Days of them that are used if they are there.</param>
/// <param name="DaysAhead">Days after it that the horizon reaches into, used if they are there.</param>
/// <param name="PowerReason">Why those days of load and generation are needed, for the error.</param>
internal sealed record HistoryNeeds(
    int PriceDays,
    int LeastPowerDays,
    int WantedPowerDays,
    int DaysAhead,
    string PowerReason
);
