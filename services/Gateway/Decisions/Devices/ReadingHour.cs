using Decision = Kilobid.Domain.Decision<Kilobid.Gateway.Decisions.ReadingsNoted>;

namespace Kilobid.Gateway.Decisions;

/// <summary>A site's readings of one hour of UTC, at most one for each second.</summary>
internal sealed record ReadingHour : IStreamState<ReadingHour, ReadingsNoted>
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

    public ReadingHour Fold(ReadingsNoted fact) =>
        new() { BySecond = BySecond.SetItems(fact.Readings.Select(one => KeyValuePair.Create(Second(one), one))) };

    private static long Second(DeviceReading reading) => reading.MeasuredAt.ToUnixTimeSeconds();
}
