using System.Text.RegularExpressions;

namespace Kilobid.DataFiles;

/// <summary>Finds the columns that tell the time: by what their cells look like, and then by their names.</summary>
internal static partial class ClockFinder
{
    private const string Bookkeeping =
        "revision revised run rundate runtime report generated printed exported extracted downloaded processed received asof bill billing invoice";

    private static readonly (string Words, string Zone)[] Zones =
    [
        ("utc gmt", "UTC"),
        ("ept eastern", "America/New_York"),
        ("cpt central", "America/Chicago"),
        ("mpt mountain", "America/Denver"),
        ("ppt pacific", "America/Los_Angeles"),
    ];

    public static Clock? Find(Table table)
    {
        var timed = table
            .Header.Where(column => !column.Holds("updated created modified published issued posted retrieved version"))
            .Select(column => (Column: column, Stamps: StampsIn(table, column)))
            .Where(one => one.Stamps.Length > 0)
            .OrderByDescending(one =>
                (ZoneOf(one.Column) == DateTimeZone.Utc || one.Stamps[0].HasOffset ? 4 : 0)
                + EndOf(one.Column) switch
                {
                    Stamps.Start => 2,
                    null => 1,
                    _ => 0,
                }
            )
            .ThenBy(one => one.Column.Has("local"))
            .ToArray();
        var times = timed.Where(one => !one.Stamps[0].HasDate).Select(one => one.Column).ToArray();
        var hour = table
            .Header.Where(column =>
                (column.Holds("hour") || column.Has("hr he hb"))
                && !column.Holds("flag repeat watt")
                && Unit.Find(column.Text) is null
            )
            .FirstOrDefault(column => table.Mostly(column, IsHour));

        // When a row was made or revised is not when it is. Its name tells, or that it stands still as time goes on.
        var dates = timed.Where(one => one.Stamps[0].HasDate).ToArray();
        int Variety(Heading column) => table.Cells(column).Distinct().Count();
        var variety = timed
            .Select(one => one.Column)
            .Append(hour)
            .OfType<Heading>()
            .Select(Variety)
            .DefaultIfEmpty()
            .Max();
        var own = Array.FindAll(dates, one =>
            !one.Column.Has(Bookkeeping)
            && !(one.Stamps.Any(stamp => stamp.Seconds > 0) && variety >= 3 && 2 * Variety(one.Column) <= variety)
        );
        var compact = times.Length == 0 ? CompactTimes(table, hour) : [];
        times = [.. times, .. compact];
        if (own.Any(one => times.Length > 0 || hour is not null || one.Stamps.Any(stamp => stamp.HasTime)))
        {
            dates = own;
        }

        // A date that is always at midnight is only a date if another column has the time.
        var whole = dates
            .Where(one =>
                one.Stamps.Any(stamp => stamp.Seconds > 0 || stamp.HasOffset)
                || (one.Stamps[0].HasTime && times.Length == 0 && hour is null)
            )
            .Select(one => one.Column)
            .ToArray();
        var clock =
            whole is [var stamp, ..] ? new Clock { Date = stamp, End = EndFor(stamp, [.. whole, .. times]) }
            : dates is [var date, ..] ? new Clock { Date = date.Column }
            : (table.Find("year yr"), table.Find("month mo"), table.Find("day dy")) is ({ } year, { } month, { } day)
                ? new Clock { Date = year, DateParts = (month, day) }
            : TitleDate(table) is { } title ? new Clock { TitleDate = title }
            : null;
        if (clock is null)
            return null;
        if (whole.Length == 0)
        {
            if (times is [var time, ..])
                clock = clock with { Time = time, End = EndFor(time, times), IsCompact = compact.Length > 0 };
            else if (hour is not null && clock.Date is not null)
                clock = clock with { Hour = hour, Minute = table.Find("minute min") };
            else
                return null;
        }

        var named = clock.Time ?? clock.Hour ?? clock.Lead;
        var part =
            whole.Length == 0 && clock.Minute is null && named.Holds("hour hr")
                ? table.Find("deliveryinterval interval quarter")
                : null;
        if (part is not null && !table.Mostly(part, cell => Number.Parse(cell).WithPoint is >= 1 and <= 12))
            part = null;
        var half = table.Beside(
            named,
            table.Header.Where(column => table.Mostly(column, cell => Clock.HoursOfHalf(cell) is not null))
        );
        var isRange = clock.Hour is null && table.Mostly(named, cell => !Clock.EndOfRange(cell).IsEmpty);
        clock = clock with
        {
            Half = half,

            // The end's half of the day is not known.
            End = half is not null ? null : clock.End ?? (isRange ? named : null),
            Part = part is null
                ? null
                : (part, table.Cells(part).Any(cell => Number.Parse(cell).WithPoint > 4) ? 300 : 900),
            Stamps = part is null && !isRange ? EndOf(named) : Stamps.Start,
            Zone = ZoneOf(named)
                ?? ZoneOf(clock.Lead)
                ?? (table.Units.ElementAtOrDefault(named.Index).Is("utc") ? DateTimeZone.Utc : null),
            Repeated = table.Find("repeatedhourflag repeathourflag repeatedhour dstflag"),
            Offset = table.Header.FirstOrDefault(column =>
                (column.Holds("timezone offset") || column.Is("tz zone"))
                && table.Mostly(column, cell => StampParser.Offset(cell) is not null)
            ),
        };
        return table.Header.Length > clock.Columns.Count() && table.Sample.Any(clock.Reads) ? clock : null;
    }

    // Bare numbers are times only under such a name, and if one is too long for an hour's number.
    private static Heading[] CompactTimes(Table table, Heading? hour) =>
        [
            .. table
                .Header.Where(column =>
                    (column.Holds("time hhmm hour") || column.Has("start end hr he"))
                    && !column.Holds("zone offset")
                    && (hour is null || hour == column)
                    && Unit.Find(column.Text) is null
                    && table.Cells(column).Where(Number.IsNumber).ToArray() is var cells
                    && cells.Any(cell => cell.Length >= 3)
                    && cells.All(cell => Clock.CompactSeconds(cell) is not null)
                )
                .OrderBy(column => EndOf(column) == Stamps.End),
        ];

    // None unless most of the sample's cells are stamps.
    private static Stamp[] StampsIn(Table table, Heading column)
    {
        var (numbers, pass) = (Clock.IsTimeWord(column.Text), Pass.Unsaid);
        Stamp? Parse(string cell) => StampParser.Parse(Clock.WithoutRepeatMark(cell, ref pass), numbers);
        return table.Mostly(column, cell => Parse(cell) is not null)
            ? [.. table.Cells(column).Select(Parse).OfType<Stamp>()]
            : [];
    }

    private static bool IsHour(string cell)
    {
        var pass = Pass.Unsaid;
        return Clock.TryReadHour(Clock.WithoutRepeatMark(cell, ref pass), out _);
    }

    private static Stamps? EndOf(Heading column) =>
        column.Holds("start begin") || column.Has("from hb") ? Stamps.Start
        : column.Holds("ending endtime enddate intervalend periodend hourend hrend") || column.Has("end to he until")
            ? Stamps.End
        : null;

    private static Heading? EndFor(Heading start, Heading[] others) =>
        EndOf(start) == Stamps.End
            ? null
            : Array.Find(others, other => EndOf(other) == Stamps.End && ZoneOf(other) == ZoneOf(start));

    // "Eastern Standard Time" may mean the zone or the fixed offset, so it says nothing.
    private static DateTimeZone? ZoneOf(Heading column) =>
        FixedOffset().Match(column.Text) is { Success: true } match && StampParser.Offset(match.Value) is { } seconds
            ? DateTimeZone.ForOffset(Offset.FromSeconds(seconds))
        : !column.Holds("standard europe") && Array.Find(Zones, zone => column.Has(zone.Words)).Zone is { } id
            ? id == "UTC" ? DateTimeZone.Utc
                : DateTimeZoneProviders.Tzdb[id]
        : null;

    private static Stamp? TitleDate(Table table) =>
        table.Above.SelectMany(row => row).Select(cell => OneDay().Match(cell)).FirstOrDefault(match => match.Success)
            is { } found
            ? StampParser.Parse(found.Groups[1].Value)
            : null;

    [GeneratedRegex(@"^report for:? *(\S+)(?: *- *\1)? *$", RegexOptions.IgnoreCase)]
    private static partial Regex OneDay();

    [GeneratedRegex(@"(?:utc|gmt)[+-]\d\d?(?::\d\d)?", RegexOptions.IgnoreCase)]
    private static partial Regex FixedOffset();
}
