using NodaTime.TimeZones;

namespace Kilobid.Domain;

/// <summary>Days off: weekends and, in the United States, the six NERC holidays that its markets keep.</summary>
public readonly struct WorkCalendar(DateTimeZone zone)
{
    private static readonly HashSet<string> UnitedStates =
    [
        .. (TzdbDateTimeZoneSource.Default.ZoneLocations ?? [])
            .Where(location => location.CountryCode == "US")
            .SelectMany(location => TzdbDateTimeZoneSource.Default.Aliases[location.ZoneId].Append(location.ZoneId)),
    ];

    private readonly bool _hasHolidays = UnitedStates.Contains(zone.Id);

    public bool IsOff(LocalDate date) => date.DayOfWeek >= IsoDayOfWeek.Saturday || IsHoliday(date);

    /// <summary>One that falls on a Sunday is kept on the Monday.</summary>
    public bool IsHoliday(LocalDate date) =>
        _hasHolidays
        && (date.Month, date.Day, date.DayOfWeek)
            is (1, 1, _)
                or (7, 4, _)
                or (12, 25, _)
                or (1, 2, IsoDayOfWeek.Monday)
                or (7, 5, IsoDayOfWeek.Monday)
                or (12, 26, IsoDayOfWeek.Monday)
                or (5, >= 25, IsoDayOfWeek.Monday)
                or (9, <= 7, IsoDayOfWeek.Monday)
                or (11, >= 22 and <= 28, IsoDayOfWeek.Thursday);
}
