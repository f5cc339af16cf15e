namespace Kilobid.TimeSeries;

/// <summary>
/// A site, the days to play, and the record of those days and of the ones around them that forecasts use.
/// </summary>
/// <param name="Days">In order, with none left out.</param>
public sealed record Recording(Site Site, DateInterval Period, ForecastBasis Basis, ImmutableArray<RecordedDay> Days)
{
    public ImmutableArray<VendorForecastReceived> Vendor { get; init; } = [];
    public ImmutableArray<FilledValues> Filled { get; init; } = [];

    /// <summary>From this day on, a product that a day leaves out is known to have no prices.</summary>
    public LocalDate AncillaryFrom { get; init; }

    /// <summary>What a user should know about the data.</summary>
    public ImmutableArray<string> Warnings { get; init; } = [];

    public RecordedDay this[LocalDate date] => Find(date) ?? throw new ArgumentOutOfRangeException(nameof(date));

    public RecordedDay? Find(LocalDate date) =>
        Days.ElementAtOrDefault(NodaTime.Period.DaysBetween(Days[0].Day.Date, date));
}

/// <summary>How many of the values that a recording reads from a series were made up.</summary>
public sealed record FilledValues(SeriesKind Kind, Fill Fill, int Intervals)
{
    public override string ToString() =>
        $"{Intervals:N0} missing {(Intervals == 1 ? "value" : "values")} of {Kind.Name} filled with {Fill.Name()}";
}

/// <summary>How many days around a period its forecasts read.</summary>
/// <param name="LeastPowerDays">Days of load and generation before it that must be there.</param>
/// <param name="WantedPowerDays">Days of them that are used if they are there.</param>
/// <param name="DaysAhead">Days after it that the horizon reaches into, used if they are there.</param>
/// <param name="PowerReason">Why those days of load and generation are needed, for the error.</param>
public sealed record HistoryNeeds(
    int PriceDays,
    int LeastPowerDays,
    int WantedPowerDays,
    int DaysAhead,
    string PowerReason
)
{
    /// <summary>Days of prices before it to learn from, if they are there. One with a gap is left out.</summary>
    public int LearningPriceDays { get; init; }

    /// <summary>Days of load and generation before it to learn from, as far back as they have no gap.</summary>
    public int LearningPowerDays { get; init; }

    /// <summary>With fewer days of prices than this, persistence stands in for the learned forecast.</summary>
    public int LeastLearningPriceDays { get; init; }

    public int LeastLearningPowerDays { get; init; }

    /// <summary>Of <see cref="LearningPriceDays"/>, those whose ancillary prices are read too.</summary>
    public int AncillaryDays { get; init; }

    public int MostPowerDays => Math.Max(WantedPowerDays, LearningPowerDays);
}
