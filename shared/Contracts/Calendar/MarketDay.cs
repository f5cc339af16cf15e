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

    /// <exception cref="InputException">The interval's day, index and start do not agree with this day.</exception>
    internal void Require(MarketInterval interval)
    {
        if (interval.Index < 0 || interval.Index >= Intervals || Interval(interval.Index) != interval)
        {
            throw new InputException(
                $"Interval {interval.Index} of {interval.Day.Text()} does not start at "
                    + $"{interval.Start.Text()}. Count {RealTimeMinutes}-minute intervals from 0 at {Start.Text()}."
            );
        }
    }
}

/// <summary>A real-time interval, named by its start.</summary>
/// <param name="Index">Its place in the market day, counted from 0.</param>
[method: JsonConstructor]
public readonly record struct MarketInterval(LocalDate Day, int Index, Instant Start);
