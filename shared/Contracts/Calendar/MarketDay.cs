using System.Text.Json.Serialization;

namespace Kilobid.Contracts;

/// <summary>Local midnight (included) to local midnight (excluded): 23, 24 or 25 hours.</summary>
public readonly record struct MarketDay(LocalDate Date, Instant Start, Instant End, int RealTimeMinutes)
{
    public int Hours => (int)(End - Start).TotalHours;

    public int Intervals => Hours * 60 / RealTimeMinutes;

    public MarketInterval Interval(int index) =>
        new(Date, index, Start + Duration.FromMinutes((long)index * RealTimeMinutes));

    /// <summary>Which hour of the day, counted from 0, holds an interval.</summary>
    public int HourOf(int interval) => interval * RealTimeMinutes / 60;
}

/// <summary>A real-time interval, named by its start.</summary>
/// <param name="Index">Its place in the market day, counted from 0.</param>
[method: JsonConstructor]
public readonly record struct MarketInterval(LocalDate Day, int Index, Instant Start);
