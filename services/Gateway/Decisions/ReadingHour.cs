namespace Kilobid.Gateway.Decisions;

/// <summary>A site's readings of one hour of UTC, at most one for each second.</summary>
internal sealed record ReadingHour : IStreamState<ReadingHour>
{
    public ImmutableSortedDictionary<long, DeviceReading> BySecond { get; private init; } =
        ImmutableSortedDictionary<long, DeviceReading>.Empty;

    public static string StreamOf(string site, Instant at) =>
        $"{StreamId.Of(site, at.InUtc().Date)}/readings-{at.InUtc().Hour:00}";

    public Decision Decide(IEnumerable<DeviceReading> readings) =>
        readings.DistinctBy(Second).Where(reading => !BySecond.ContainsKey(Second(reading))).ToImmutableArray()
            is [_, ..] fresh
            ? Decision.Record(new ReadingsNoted(fresh))
            : Decision.Nothing;

    public ReadingHour Fold(object fact) =>
        fact is ReadingsNoted noted
            ? new()
            {
                BySecond = BySecond.SetItems(
                    noted.Readings.Select(reading => KeyValuePair.Create(Second(reading), reading))
                ),
            }
            : this;

    private static long Second(DeviceReading reading) => reading.MeasuredAt.ToUnixTimeSeconds();
}

/// <summary>Readings in time order, and what they say of an interval.</summary>
internal sealed class Readings(IEnumerable<ReadingHour> hours)
{
    // Less is a gap: the interval is left for late readings or the utility's meter, and never made up.
    private const double LeastCover = 0.9;

    private readonly DeviceReading[] _all = [.. hours.SelectMany(hour => hour.BySecond.Values)];

    public static ResourcePower PowerOf(DeviceReading reading) =>
        new(reading.LoadKw ?? default, reading.SolarKw ?? default, reading.WindKw ?? default);

    /// <summary>The last one up to an instant, unless it is as old as a span.</summary>
    public DeviceReading? Fresh(Instant at, Duration within) =>
        Array.FindLast(_all, reading => reading.MeasuredAt <= at) is { } last && at - last.MeasuredAt < within
            ? last
            : null;

    /// <summary>The means, weighted by the time that each reading holds; null if too little of the span is covered.</summary>
    public (ResourcePower Power, Kilowatts BatteryKw, KilowattHours StoredKwh)? Over(Instant start, Duration length)
    {
        var (sums, covered, stored) = (new double[4], 0.0, default(KilowattHours));
        for (var i = 0; i < _all.Length && _all[i].MeasuredAt < start + length; i++)
        {
            var (reading, power) = (_all[i], PowerOf(_all[i]));
            var until = Instant.Min(
                Instant.Min(reading.MeasuredAt + length, start + length),
                i + 1 < _all.Length ? _all[i + 1].MeasuredAt : Instant.MaxValue
            );
            if (until <= start)
                continue;
            var share = (until - Instant.Max(start, reading.MeasuredAt)) / length;
            Kilowatts[] values = [power.LoadKw, power.SolarKw, power.WindKw, reading.BatteryKw ?? default];
            for (var k = 0; k < sums.Length; k++)
                sums[k] += share * values[k].ToDouble();
            (covered, stored) = (covered + share, reading.StoredKwh ?? default);
        }
        var means = Array.ConvertAll(sums, sum => covered > 0 ? Kilowatts.Round(sum / covered) : default);
        return covered < LeastCover ? null : (new(means[0], means[1], means[2]), means[3], stored);
    }
}
