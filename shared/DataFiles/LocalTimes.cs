namespace Kilobid.DataFiles;

/// <summary>Turns the stamps of a part into instants, across the clock changes and however files label them.</summary>
/// <param name="local">For each row, seconds since 1970 on its own clock.</param>
internal sealed class LocalTimes(
    Part part,
    SeriesOptions options,
    long[] local,
    int step,
    Stamps stamps,
    Action<string> warn
)
{
    /// <summary>The instant of a row that is dropped.</summary>
    public const long Dropped = long.MinValue;

    private readonly long[] _instants = new long[local.Length];

    private bool IsByHour => part.Clock.Hour is not null || part.Clock.Time?.Holds("hour") == true;

    /// <returns>In seconds since 1970, the same end of each row's interval as its stamp marks.</returns>
    public long[] ToInstants(DateTimeZone? zone)
    {
        var onChangeDays = new Dictionary<long, List<int>>();
        var (from, until, offset) = (0L, 0L, 0);
        for (var i = 0; i < local.Length; i++)
        {
            var stamp = part.Rows[i].Time.Stamp;
            if (stamp.HasOffset)
            {
                _instants[i] = local[i] - stamp.OffsetSeconds;
                continue;
            }
            var day = local[i] - stamp.Seconds;
            if (day < from || day >= until)
            {
                if (zone is null)
                {
                    throw part.Fault(
                        part.Rows[i].Line,
                        $"{stamp} has no time zone or offset. Give the zone of the file's clock with "
                            + $"{options.Spell("timeZone", options.Market?.TimeZone.Id ?? "America/New_York")}; or UTC, or UTC-5 for standard time all year."
                    );
                }
                var span = zone.GetZoneInterval(Instant.FromUnixTimeSeconds(day));
                (from, until, offset) = (
                    span.HasStart ? span.Start.ToUnixTimeSeconds() + (2 * Stamp.Day) : long.MinValue,
                    span.HasEnd ? span.End.ToUnixTimeSeconds() - (2 * Stamp.Day) : long.MaxValue,
                    span.WallOffset.Seconds
                );
            }
            if (day >= from && day < until)
            {
                _instants[i] =
                    stamp.Seconds <= Stamp.Day
                        ? local[i] - offset
                        : throw NoSuchTime(i, "is past the end of its day", zone!);
            }
            else if (!onChangeDays.TryAdd(day, [i]))
            {
                onChangeDays[day].Add(i);
            }
        }
        var rising = onChangeDays.Count == 0 || local.Zip(local.Skip(1), (a, b) => Math.Sign(b - a)).Sum() >= 0;
        foreach (var (day, rows) in onChangeDays)
            PlaceDay(zone!, day, rising ? rows : [.. Enumerable.Reverse(rows)]);
        return _instants;
    }

    private void PlaceDay(DateTimeZone zone, long midnight, List<int> rows)
    {
        var date = Local(midnight).Date;
        var start = zone.AtLeniently(date.AtMidnight()).ToInstant().ToUnixTimeSeconds();
        var length = zone.AtLeniently(date.PlusDays(1).AtMidnight()).ToInstant().ToUnixTimeSeconds() - start;
        var back = stamps == Stamps.End ? step : 0;
        int Count(long at) => rows.Count(row => local[row] == at);
        bool IsSkipped(long at) => zone.MapLocal(Local(at)).Count == 0;

        // Hours may simply be counted from midnight, to 23 or to 25.
        if (
            IsByHour
            && length != Stamp.Day
            && local[rows[^1]] - back + step - midnight == length
            && rows.Count == length / step
            && rows.DistinctBy(row => local[row]).Count() == rows.Count
        )
        {
            warn(
                $"{part.Source} numbers the hours of {date.Text()} straight through, and they are counted from midnight."
            );
            rows.ForEach(row => _instants[row] = start + local[row] - midnight);
            return;
        }

        // The interval that ends as the clock goes back is labelled by the clock before (02:00) or after (01:00).
        var change = zone.GetZoneInterval(Instant.FromUnixTimeSeconds(start));
        var oldClock = change.HasEnd ? change.End.ToUnixTimeSeconds() + change.WallOffset.Seconds : 0;
        if (length > Stamp.Day && Count(oldClock) < 2 && (!IsByHour || Count(oldClock - (length - Stamp.Day)) > 1))
            back = 0;

        // DST marks either the repeated hour or all of daylight time. A row from before that hour shows which.
        var earliest = rows.MinBy(row => local[row]);
        var isShown = local[earliest] - (stamps == Stamps.End ? step : 0) < oldClock - (length - Stamp.Day);
        var marksDaylight = isShown && IsDst(earliest) && !part.Publisher.DstIsRepeatedHour;
        Pass PassOf(int row) =>
            marksDaylight ? (IsDst(row) ? Pass.First : Pass.Second)
            : IsDst(row) ? Pass.Second
            : part.Rows[row].Time.Pass;

        var repeated = new List<(int Row, long First, long Second)>();
        foreach (var row in rows)
        {
            var (at, pass) = (local[row] - back, PassOf(row));
            if (local[row] - midnight > Stamp.Day)
            {
                (at, pass) =
                    length > Stamp.Day
                        ? (oldClock - step, Pass.Second)
                        : throw NoSuchTime(row, "is past the end of its day", zone);
            }

            var mapping = zone.MapLocal(Local(at));
            if (mapping.Count == 0)
            {
                // In spring likewise: 02:00 or 03:00. With both, one is padding.
                var twin = rows.FindIndex(other => local[other] == oldClock) is >= 0 and var found ? rows[found] : -1;
                var endsAtChange = back > 0 && !IsSkipped(local[row]);
                _instants[row] =
                    endsAtChange && (twin < 0 || part.Publisher.PadsSpringDay || (IsEmpty(twin) && !IsEmpty(row)))
                        ? change.End.ToUnixTimeSeconds()
                    : IsEmpty(row) ? Dropped
                    : throw NoSuchTime(row, "is in the hour that the clock skips", zone);
                if (_instants[row] != Dropped && twin >= 0)
                    _instants[twin] = Dropped;
            }
            else if (_instants[row] != Dropped)
            {
                var (first, second) = (
                    mapping.First().ToInstant().ToUnixTimeSeconds() + back,
                    mapping.Last().ToInstant().ToUnixTimeSeconds() + back
                );
                _instants[row] = pass == Pass.Second ? second : first;
                if (mapping.Count == 2)
                    repeated.Add((row, first, second));
            }
        }
        if (
            !marksDaylight
            && !part.Publisher.DstIsRepeatedHour
            && repeated is [var lead, ..]
            && IsDst(lead.Row)
            && repeated.Exists(one => !IsDst(one.Row))
        )
        {
            warn(
                $"{part.Source} marks as DST the pass of the repeated hour of {date.Text()} that it lists first. That is taken as daylight time, and so as the earlier."
            );
            repeated.ForEach(one => _instants[one.Row] = IsDst(one.Row) ? one.First : one.Second);
        }
        else if (!repeated.Exists(one => PassOf(one.Row) == Pass.Second || local[one.Row] - midnight > Stamp.Day))
        {
            PlaceByOrder(repeated, date);
        }
    }

    private bool IsDst(int row) => part.Rows[row].Time.Pass == Pass.Dst;

    private void PlaceByOrder(List<(int Row, long First, long Second)> rows, LocalDate date)
    {
        var turns = Enumerable.Range(0, rows.Count).Where(i => i > 0 && rows[i].First <= rows[i - 1].First).ToArray();
        if (turns is [var turn])
        {
            rows[turn..].ForEach(one => _instants[one.Row] = one.Second);
        }
        else if (turns.Length > 1)
        {
            foreach (var one in rows.GroupBy(one => one.First).SelectMany(alike => alike.Where((_, i) => i % 2 == 1)))
                _instants[one.Row] = one.Second;
            warn(
                $"{part.Source} mixes the two passes of the repeated hour of {date.Text()}. They are told apart by row order, which may swap them."
            );
        }
    }

    private bool IsEmpty(int row) => part.Rows[row] is { IsBlank: true } or { WithPoint: 0 } or { WithComma: 0 };

    private static LocalDateTime Local(long seconds) => Instant.FromUnixTimeSeconds(seconds).InUtc().LocalDateTime;

    private InputException NoSuchTime(int row, string why, DateTimeZone zone) =>
        part.Fault(
            part.Rows[row].Line,
            $"{part.Rows[row].Time.Stamp} {why} in {zone.Id}. If the file keeps standard time all year, give its offset, as {options.Spell("timeZone", "UTC-5")}."
        );
}
